"""Point clouds: what is read from them, and what is fitted to them.

python benchmarks/clouds.py sizes | fits | oak | plot | cost
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DATA, PICTURES, ROOT, SCANS, clones, fit, header, row, size_errors, unpacked
from form import judged
from scipy.spatial import KDTree

import ssmfit
from ssmfit.formats import pictures
from ssmfit.formats.clouds.writing import write_points
from ssmfit.report.sheets import plot_sheet
from ssmfit.scene import picture
from ssmfit.sensing.clouds.reading import read_clouds
from ssmfit.sensing.clouds.scanning import scan, usual_positions

QSM = DATA / "qsm"
PAIRS = {
    "coffee-tree": "rtwig/cloud.txt",
    "archi": "archi/Tree_1_point_cloud.las",
    "wind-12": "wytham-wind/Tf12.txt",
    "wind-15": "wytham-wind/Tf15.txt",
    "wind-20": "wytham-wind/Tf20_LeafOff.txt",
}
"""Real clouds, by the name of the same tree's QSM."""
STATED = {
    "itsme/pc_tree.ply": (22.78, ssmfit.read_tree(QSM / "itsme/qsm_tree_v230.mat").dbh),
    "treels/pine.laz": (20.16, 0.26),
    "adtree/ahn3_delft.xyz": (13.13, None),
    "adtree/tree7.xyz": (5.23, None),
}
"""Height and DBH. One has no stem to be seen, and one forks below breast height."""
VIRTUAL = ("pine-3", "wytham-70", "wytham-869", "wind-9", "guyana-7", "itsme")
NOISE = 0.003


def scanned(tree: ssmfit.Tree, path: Path, sides: int = 3, resolution: float = 0.05) -> Path:
    points, _ = scan(tree, usual_positions(tree)[:sides], resolution)
    write_points(points + np.random.default_rng(0).normal(0, NOISE, points.shape), {}, path)
    return path


def sizes(scratch: Path) -> None:
    def errors(path: Path, height: float, dbh: float | None) -> tuple[float, float]:
        cloud = ssmfit.read_cloud(path)
        found = cloud.diameter
        return cloud.height / height - 1, found / (dbh or 1e-9) - 1 if found else np.nan

    trees = {name: ssmfit.read_tree(path) for name, path in SCANS.items()}
    real = {file: (trees[name].height, trees[name].dbh) for name, file in PAIRS.items()} | STATED
    found = {"real": {file: errors(QSM / file, *truth) for file, truth in real.items()}}
    for sides, label in ((3, "virtual, from three sides"), (1, "virtual, from one")):
        found[label] = {
            name: errors(scanned(tree, scratch / "c.ply", sides), tree.height, tree.dbh)
            for name, tree in trees.items()
        }
    header(["clouds", "count", "height within 3%", "DBH within 10%", "no DBH", "misses"])
    for label, own in found.items():
        height, dbh = np.abs(list(own.values())).T
        misses = [
            f"{n} ({h:+.0%}, {d:+.0%})"
            for n, (h, d) in own.items()
            if abs(h) > 0.03 or abs(d) > 0.1
        ]
        counts = (height <= 0.03).sum(), (dbh <= 0.1).sum(), np.isnan(dbh).sum()
        row(label, len(own), *counts, ", ".join(misses).replace(", +nan%", ""))


def fits(scratch: Path) -> None:
    sizes = ["height", "DBH", "volume", "crown radius"]
    header(["cloud of", *sizes, "form error", "the cloud's own volume", "its interval holds"])
    for name in (*PAIRS, *VIRTUAL):
        tree = replace(ssmfit.read_tree(SCANS[name]), name=name)
        path = QSM / PAIRS[name] if name in PAIRS else scanned(tree, scratch / "c.ply")
        result = fit({"data": {"cloud": str(path)}, "model": "auto"}, jobs=1)[0]
        grown, volume = clones(result.model, 30), result.estimates.loc["volume_m3"] / tree.volume
        errors = (f"{error:+.0%}" for error in size_errors(tree, grown))
        row(
            name + ", virtual" * (name in VIRTUAL),
            *errors,
            f"{judged(tree, grown, []).form_error:.2f}",
            f"{volume['value'] - 1:+.0%}",
            "yes" if volume["low"] < 1 < volume["high"] else "no",
        )
        pictures.save(
            picture.line_up([tree, *grown[:4]], highlighted=1), PICTURES / f"cloud-{name}.png"
        )


def oak(_: Path) -> None:
    header(["cloud", "sensor guessed", "its height", "clones' height", "their crown radius"])
    for path in sorted(QSM.glob("pytreedb/*.laz")):
        cloud, label = ssmfit.read_cloud(path), path.stem.rpartition("_")[2]
        experiment = {"data": {"cloud": str(path)}, "model": "auto"}
        grown = clones(fit(experiment | {"scan": {"foliage": label.endswith("on")}})[0].model, 30)
        medians = np.median([(tree.height, tree.crown_radius) for tree in grown], axis=0)
        row(label, cloud.sensor, cloud.height, *map(float, medians))
        pictures.save(picture.line_up([cloud, *grown[:4]]), PICTURES / f"cloud-{label}.png")


def plot(scratch: Path) -> None:
    """Twenty trees about 7 m apart on a slope of 1 in 7, scanned from twelve tripods."""
    rng = np.random.default_rng(1)
    names = [n for n in SCANS if n.startswith(("pine", "wind", "mass", "rt", "tre", "che"))]
    trees = [ssmfit.read_tree(SCANS[name]) for name in names[:20]]
    places = 7.0 * np.mgrid[:5, :4].reshape(2, -1).T + rng.uniform(-1.5, 1.5, (20, 2))

    def on_ground(xy: np.ndarray) -> np.ndarray:
        return np.column_stack([xy, xy[:, 0] / 7 + 0.2 * np.sin(xy[:, 1] / 3)])

    bases, firsts = on_ground(places), np.cumsum([0, *map(len, trees)])
    whole = ssmfit.Tree(  # Each tree's number stands for its branch orders, and labels its points.
        np.concatenate(
            [np.where(t.parent < 0, -1, t.parent + k) for t, k in zip(trees, firsts, strict=False)]
        ),
        np.vstack([t.start - t.start[0] + base for t, base in zip(trees, bases, strict=True)]),
        np.vstack([t.axis for t in trees]),
        np.concatenate([t.length for t in trees]),
        np.concatenate([t.radius for t in trees]),
        np.repeat(np.arange(20), np.diff(firsts)),
    )
    tripods = on_ground(7.0 * np.mgrid[:4, :3].reshape(2, -1).T + 3.5) + [0, 0, 1.5] - bases[0]
    points, truth = scan(whole, list(tripods), 0.15)
    ground = on_ground(rng.uniform([-5, -5], [33, 26], (100_000, 2)))
    cloud = np.vstack([points, ground])
    write_points(cloud + rng.normal(0, NOISE, cloud.shape), {}, scratch / "p.laz")
    readings = read_clouds(scratch / "p.laz").readings
    pictures.save(plot_sheet(readings), PICTURES / "plot.png")
    own = [r.cloud.points + r.cloud.origin for r in readings]
    label = np.repeat(np.arange(len(own)), [len(p) for p in own])[
        KDTree(np.vstack(own)).query(points)[1]
    ]
    gaps, match = KDTree([r.cloud.origin[:2] for r in readings]).query(places)
    shares = np.array([np.mean(label[truth == k] == match[k]) for k in range(20)]) * (gaps < 0.5)
    header(["trees read", "found, of 20", "with 90% of their points", "mean share", "doubtful"])
    counts = (gaps < 0.5).sum(), (shares >= 0.9).sum()
    row(len(readings), *counts, f"{shares.mean():.0%}", sum(r.doubtful for r in readings))


def cost(scratch: Path) -> None:
    """Of `ssmfit inspect` on one tree's LAZ file, beside the first release."""
    then = unpacked("3cb0480", scratch)
    tree, rng = ssmfit.read_tree(SCANS["wytham-70"]), np.random.default_rng(0)
    points = scan(tree, usual_positions(tree), 0.03)[0]
    header(["points", "CPU seconds, then / now", "GB, then / now"])
    probe = (
        "import subprocess, sys, resource; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True); u = resource.getrusage(resource.RUSAGE_CHILDREN); "
        "print(u.ru_utime + u.ru_stime, u.ru_maxrss / 1e6)"
    )
    for count in (10**6, 10**7):
        cloud = points[rng.integers(len(points), size=count)] + rng.normal(0, NOISE, (count, 3))
        write_points(cloud, {}, scratch / "c.laz")
        words = [
            sys.executable,
            "-c",
            probe,
            sys.executable,
            "-m",
            "ssmfit",
            "inspect",
            str(scratch / "c.laz"),
        ]
        found = [subprocess.check_output(words, cwd=cwd).split() for cwd in (then, ROOT)]
        row(f"{count:,}", *("{:.1f} / {:.1f}".format(*pair) for pair in np.array(found, float).T))


if __name__ == "__main__":
    parts = {"sizes": sizes, "fits": fits, "oak": oak, "plot": plot, "cost": cost}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Path(folder))
