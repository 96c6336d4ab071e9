"""Make the ready fits of `colonizing` in models/.

python benchmarks/showcase.py

They are committed, so only scans whose licences allow that are used.
"""

from common import ROOT, SCANS, fit

from ssmfit.runs.model_file import write_model

FITS = {
    "forked": (
        SCANS["itsme"],
        "a forked broadleaf of 28 m, from the ITSMe package\n"
        "(github.com/lmterryn/ITSMe, qsm_tree_v240.mat; MIT licence).",
    ),
    "vase": (
        SCANS["simpleforest"],
        "a vase-shaped broadleaf of 12 m, from canopyHydrodynamics\n"
        "(github.com/wischmcj/canopyHydrodynamics, example_tree.csv; MPL-2.0).",
    ),
    "conifer": (ROOT / "data/qsm/simulated_pine.csv", "the simulated pine of data/qsm."),
}

if __name__ == "__main__":
    for name, (path, source) in FITS.items():
        model = fit({"data": {"qsm": str(path)}, "model": "auto"})[0].model
        write_model(model, ROOT / f"models/{name}.yaml", f"Fitted by ssmfit to {source}")
