"""What the benchmarks share."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import yaml

import ssmfit

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SSMFIT_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
PINES = {n: DATA / f"qsm/ruotsinkyla/pine_Ruotsinkyla_tree{n}_model1.mat" for n in (1, 3, 4)}
PICTURES = Path("runs", "benchmarks")

warnings.simplefilter("ignore", ssmfit.SsmfitWarning)


def fit(experiment: dict[str, Any] | Path, **options: Any) -> tuple[Any, float]:
    """Run an experiment in a scratch folder. Gives the result and the seconds that it took."""
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(experiment, dict):
            Path(scratch, "e.yaml").write_text(yaml.safe_dump(experiment))
            experiment = Path(scratch, "e.yaml")
        begun = time.perf_counter()
        result = ssmfit.run(experiment, out=Path(scratch, "run"), **options)
        return result, time.perf_counter() - begun


def clones(model: Any, count: int) -> list[ssmfit.Tree]:
    """Trees of seeds that no fit has used."""
    from ssmfit.models.cloning import Nursery

    return [clone.tree for clone in Nursery([model], seed=987_654).grow(count)]


def milliseconds(work: Callable[[Any], Any], inputs: Iterable[Any]) -> float:
    """The median time of `work`, over the inputs for which no tree dies."""
    times = []
    for item in inputs:
        begun = time.perf_counter()
        try:
            work(item)
        except ssmfit.GrowthError:
            continue
        times.append(time.perf_counter() - begun)
    return 1000 * median(times)


def row(*cells: object) -> None:
    """A line of a Markdown table."""
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def header(names: Sequence[str]) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))
