"""The calls whose answers each release has stored."""

import json
from pathlib import Path

import numpy as np
from conftest import ROOT
from made_up import ARRAYS, quick_experiment

import ssmfit
from promises.surface import json_keys

PINES = [ROOT / f"data/qsm/simulated_{name}.csv" for name in ("pine", "young_pine")]
PHOTOS = sorted(ROOT.glob("data/rendered/*.png"))


def fingerprint(model_file):
    """For three seeds: the size of the tree, and sums in which every row has its own weight."""
    rows = []
    for seed in range(3):
        try:
            tree = ssmfit.load_model(model_file).grow(seed)
        except ssmfit.GrowthError:
            rows.append([])
            continue
        weights = np.random.default_rng(0).random(len(tree))
        arrays = [getattr(tree, name) for name in (*ARRAYS, "foliage", "age")]
        sums = [weights @ array for array in arrays if array is not None]
        rows.append([len(tree), *np.hstack(sums).tolist()])
    return rows


def numbers(cli, stored):
    """What `distance` and `compare` give."""
    old, young = map(ssmfit.read_tree, PINES)
    models = [stored / f"models/{name}.yaml" for name in ("self_organizing", "lignum")]
    grown = [ssmfit.load_model(models[0]).grow(seed) for seed in range(3)]
    photos = [",".join(map(str, part)) for part in (PHOTOS[:3], PHOTOS[3:6])]
    compared = {
        "trees": PINES,
        "models": [*models, "-n", 4, "--seed", 3],
        "photos": photos,
        "photos and a model": [photos[0], models[0], "-n", 3],
    }
    found = {name: cli("compare", *words, "--json").json for name, words in compared.items()}
    for answer in found.values():
        answer["a"]["name"] = answer["b"]["name"] = ""
    pairs = ((old, young), (young, old), (grown, [old, young]), (old, grown))
    return found | {"distance": [ssmfit.distance(*pair) for pair in pairs]}


def output_keys(cli, save):
    """Of result.json for each kind of fit, and of `inspect --json` for each kind of file."""
    free = {"distribution": "uniform", "low": {"fit": [2, 40]}, "high": {"fit": [10, 60]}}
    by_dbh = [{"name": "size", "coordinates": ["dbh"]}]  # Length and radius trade off in it.
    failing = quick_experiment(uncertainty={"simulations": 400}, features=by_dbh)
    failing["model"]["parameters"] |= {
        "first_angle_max": free,
        "trunk_radius": {"fit": [0.01, 0.05]},
    }
    faults = ("missing_top", "radius_bias", "lost_wood", "radius_noise")
    small = {"optimizer": {"simulations": 60, "replicates": 1}, "clones": 0}
    ssmfit.write_tree(ssmfit.read_tree(PINES[0]), "plot/pine.csv")
    save("id,parent\n", "plot/bad.csv")
    experiments = {
        "posterior": failing,
        "flawless": failing | {"scan": dict.fromkeys(faults, 0)},
        "auto": {"data": {"qsm": "plot/pine.csv"}, "model": "auto"} | small,
        "photos": {"data": {"photos": list(map(str, PHOTOS[:3]))}, "model": "self_organizing"}
        | small,
        "batch": quick_experiment(
            data={"qsm": "plot"}, each=True, uncertainty={"simulations": 100}, **small
        ),
    }
    for name, experiment in experiments.items():
        cli("run", save(experiment), "--out", name, "--jobs", 1)
        result = json.loads(Path(name, "result.json").read_text())
        yield from json_keys("batch" if name == "batch" else "fit", result)
    differences = cli("compare", "posterior", "posterior", "-n", 3, "--json").json
    yield from json_keys("compare", differences)
    cli("scan", PINES[0], "--out", "cloud.ply", "--resolution", 0.1)
    found = cli("inspect", PINES[0], PHOTOS[0], "cloud.ply", "--json").json
    yield from json_keys("inspect", found)
