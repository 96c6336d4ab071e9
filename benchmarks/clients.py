"""Other programs open what ssmfit writes.

python benchmarks/clients.py --blender PYTHON_WITH_BPY --pdal PDAL --r RSCRIPT_WITH_LIDR
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import ROOT, header, row

BLENDER = """
import bpy, json, sys
for name in sys.argv[1:]:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    if name.endswith("glb"):
        bpy.ops.import_scene.gltf(filepath=name)
    else:
        bpy.ops.wm.obj_import(filepath=name)
    areas, top = {}, 0
    for thing in bpy.data.objects:
        top = max(top, *((thing.matrix_world @ v.co).z for v in thing.data.vertices))
        for face in thing.data.polygons:
            material = thing.data.materials[face.material_index].name.partition(".")[0]
            areas[material] = areas.get(material, 0) + face.area
    print("FOUND", json.dumps([name, top, areas]))
"""
LIDR = """
cloud <- lidR::readLAS(commandArgs(TRUE)[1])
cat(table(cloud$Classification), length(unique(cloud$treeID)) - 1)
"""


def call(*words: object) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, cwd=FOLDER)
    assert done.returncode == 0, done.stderr
    return done.stdout


def ssmfit(*words: object) -> None:
    call(sys.executable, "-m", "ssmfit", *words)


def blender(python: str) -> None:
    pine = ROOT / "data/qsm/simulated_pine.csv"
    ssmfit("convert", pine, "pine.glb", "--leaf-area", 37)
    ssmfit("convert", pine, "pine.obj", "--leaf-area", 37, "--up", "y")
    header(["Blender", "height, m", "materials", "leaf area, m²"])
    for line in call(python, "-c", BLENDER, "pine.glb", "pine.obj").splitlines():
        if line.startswith("FOUND"):
            name, top, areas = json.loads(line.removeprefix("FOUND"))
            row(name, top, ", ".join(sorted(areas)), areas["leaf"])


def scanned(pdal: str | None, rscript: str | None) -> None:
    import laspy

    ssmfit("scan", ROOT / "experiments/plot.yaml", "--out", "plot.laz", "--airborne", 100)
    header(["a scanned plot", "ground", "wood", "leaf", "trees"])

    def counted(name: str, classes: np.ndarray, trees: np.ndarray) -> None:
        row(name, *np.unique(classes, return_counts=True)[1].tolist(), len(np.unique(trees)) - 1)

    cloud = laspy.read(FOLDER / "plot.laz")
    counted("laspy", np.array(cloud.classification), cloud.treeID)
    if pdal:
        call(pdal, "translate", "plot.laz", "plot.csv")
        table = np.genfromtxt(FOLDER / "plot.csv", delimiter=",", names=True)
        counted("PDAL", table["Classification"], table["treeID"])
    if rscript:
        row("lidR", *call(rscript, "-e", LIDR.strip().replace("\n", "; "), "plot.laz").split()[-4:])


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for option in ("--blender", "--pdal", "--r"):
        parser.add_argument(option)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        FOLDER = Path(scratch)
        if given.blender:
            blender(given.blender)
        scanned(given.pdal, given.r)
