"""How well the trees of a plot's cloud are found. Pictures go to runs/benchmarks/.

python benchmarks/finding.py [hard mobile terrestrial airborne virtual inventory twin cost]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import DATA, PICTURES, header, row
from scipy.optimize import least_squares, linear_sum_assignment

import ssmfit
from ssmfit.formats import pictures
from ssmfit.formats.clouds.points import read_points
from ssmfit.formats.clouds.writing import write_points
from ssmfit.report.sheets import plot_sheet
from ssmfit.sensing.clouds.ground import Ground
from ssmfit.sensing.clouds.neighbours import groups_of, pieces_of
from ssmfit.sensing.clouds.reading import CloudFile, read_clouds

PLOTS = DATA / "plots"
TERRESTRIAL = (0.388, 0.248, 0.795, 0.786, 0.364, 0.570, 0.643, 0.668, 0.703, 0.667)
"""These are circles fitted to ten stems of the terrestrial plot, from west to east."""


def command(*words: str | Path) -> str:
    return subprocess.check_output([sys.executable, "-m", "ssmfit", *words], text=True)


def read(path: Path) -> tuple[CloudFile, np.ndarray]:
    """Give the file, and for each tree its x, y, height and DBH, and 1 if it is doubtful."""
    file = read_clouds(path)
    if len(file.readings) > 1:
        pictures.save(plot_sheet(file.readings), PICTURES / f"finding-{path.stem}.png")
    trees = [
        (*r.cloud.origin[:2], r.cloud.height, r.cloud.diameter, r.doubtful) for r in file.readings
    ]
    return file, np.array(trees, float)


def paired(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair rows with columns, one to one, where the cost is under 1."""
    a, b = linear_sum_assignment(np.minimum(costs, 1))
    return a[costs[a, b] < 1], b[costs[a, b] < 1]


def distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.linalg.norm(a[:, None] - b, axis=2)


def paired_tops(truth: np.ndarray, trees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair tops that lie within 2.1 m and 14% of the height of each other, in three dimensions."""
    return paired(distances(truth[:, :3], trees[:, :3]) / (2.1 + 0.14 * truth[:, 2:3]))


def hard(_: Path) -> None:
    header(["file", "trees", "doubtful", "heights, m", "DBH, m"])
    for path in sorted(set((DATA / "hard-inputs/plots").iterdir()) - {*DATA.rglob("*.md")}):
        trees = read(path)[1]
        spans = [
            f"{own.min():.{digits}f} to {own.max():.{digits}f}" if len(own) else "none"
            for own, digits in ((trees[:, 2], 1), (trees[trees[:, 3] > 0, 3], 2))
        ]
        row(path.name, len(trees), int(trees[:, 4].sum()), *spans)


def free_rings(points: np.ndarray, ground: Ground) -> np.ndarray:
    """Give x, y and the diameter of a plain circle through each ring that stands free at 1.3 m."""
    heights = points[:, 2] - ground.level(points[:, :2])
    band, rings = points[np.abs(heights - 1.3) < 0.2, :2], []
    for own in (band[rows] for rows in groups_of(pieces_of(band, 0.25)) if len(rows) >= 20):
        middle = own.mean(axis=0)
        fit = least_squares(lambda c, p=own - middle: np.hypot(*(p - c[:2]).T) - c[2], [0, 0, 0.2])
        if fit.x[2] < 0.4 and fit.fun.std() < fit.x[2] / 4:
            rings.append((*middle + fit.x[:2], 2 * fit.x[2]))
    return np.array(rings)


def mobile(_: Path) -> None:
    file, trees = read(path := PLOTS / "spanner_MLS_Clip.laz")
    rings = free_rings(read_points(path).xyz, Ground(file.ground))
    a, b = paired(distances(rings[:, :2], trees[:, :2]) / 0.5)
    errors = np.abs(trees[b, 3] / rings[a, 2] - 1)
    header(["free rings", "found", "DBH within 15%", "largest error", "trees", "doubtful"])
    found = len(a), (errors < 0.15).sum(), f"{errors.max():.0%}"
    row(len(rings), *found, len(trees), int(trees[:, 4].sum()))


def terrestrial(_: Path) -> None:
    trees = read(PLOTS / "spanner_TLS_Clip.laz")[1]
    errors = np.abs(trees[1:, 3] / TERRESTRIAL - 1)
    header(["trees, of 11", "doubtful", "mean error of DBH", "largest"])
    row(len(trees), int(trees[:, 4].sum()), f"{errors.mean():.1%}", f"{errors.max():.1%}")


def chablais() -> np.ndarray:
    """Give x, y, height and DBH of each tree of the field inventory."""
    table = np.loadtxt(
        PLOTS / "chablais3_inventory.csv", delimiter=",", skiprows=1, usecols=range(4)
    )
    return table[:, [0, 1, 3, 2]] * [1, 1, 1, 0.01]


def airborne(_: Path) -> None:
    from scipy.spatial import Delaunay

    field, trees = chablais(), read(PLOTS / "las_chablais3.laz")[1]
    inside = Delaunay(field[:, :2] - field[0, :2]).find_simplex(trees[:, :2] - field[0, :2]) >= 0
    header(["tops", "in the plot", "of them false", "of 26 over 20 m", "of 110", "height error, m"])
    for label, kept in (("all", trees[:, 4] >= 0), ("not doubtful", trees[:, 4] == 0)):
        a, b = paired_tops(field, trees[kept])
        false = np.delete(inside[kept], b).sum()
        error = trees[kept][b, 2] - field[a, 2]
        found = (field[a, 2] >= 20).sum(), len(a), f"{error.mean():+.1f} ± {error.std():.1f}"
        row(label, inside[kept].sum(), false, *found)


def made_plots(scratch: Path) -> dict[str, Path]:
    """Scan a stand of 40 spruces and oaks in leaf in four ways. The clouds have no labels."""
    rng = np.random.default_rng(3)
    xy = 5.0 * np.mgrid[:8, :5].reshape(2, -1).T + rng.uniform(-1.6, 1.6, (40, 2))
    heights = rng.uniform(12, 26, 40)
    sizes = np.column_stack([xy, xy[:, 0] / 8, heights, heights * rng.uniform(0.012, 0.019, 40)])
    lines = [",".join([*map(str, own), rng.choice(["spruce", "oak"])]) for own in sizes.round(3)]
    (scratch / "field.csv").write_text("\n".join(["x,y,z,height_m,dbh_m,species", *lines]))
    (scratch / "stand.yaml").write_text(
        "inventory: field.csv\nmodel: {name: colonizing, parameters: {twigs: 300}}\n"
        "species: {spruce: {model: {name: colonizing, preset: conifer, parameters: {twigs: 300}}}}"
    )
    tripods = [f"--position={x},{y},1.5" for x in (2.5, 12.5, 22.5, 32.5) for y in (2.5, 17.5)]
    surveys = {
        "aircraft": (["--airborne", "15"], 0.03),
        "drone": (["--airborne", "300"], 0.02),
        "tripods": ([*tripods, "--resolution", "0.25"], 0.003),
        "noisy": ([], 0.025),  # This is the tripods' cloud again.
    }
    for name, (flags, noise) in surveys.items():
        if flags:
            command("scan", scratch / "stand.yaml", "--out", scratch / "labelled.laz", *flags)
        points = read_points(scratch / "labelled.laz").xyz
        write_points(points + rng.normal(0, noise, points.shape), {}, scratch / f"{name}.laz")
    return {name: scratch / f"{name}.laz" for name in surveys}


def virtual(scratch: Path, clouds: dict[str, Path] | None = None) -> None:
    clouds = clouds or made_plots(scratch)
    truth = np.loadtxt(scratch / "field.csv", delimiter=",", skiprows=1, usecols=(0, 1, 3, 4))
    header(
        ["scan", "found, of 40", "height within 10%", "DBH within 10%", "false", "of them unmarked"]
    )
    for name, path in clouds.items():
        trees = read(path)[1]
        by_stem = distances(truth[:, :2], trees[:, :2]) / 0.5
        by_top = distances(truth[:, :3], trees[:, :3]) / (2.1 + 0.14 * truth[:, 2:3])
        a, b = paired(np.where(trees[:, 3] > 0, by_stem / (1 + (by_stem < 1) * 9), by_top))
        near = (np.abs(trees[b, 2:4] / truth[a, 2:] - 1) < 0.1).sum(axis=0)
        false = np.delete(trees[:, 4], b)
        row(name, len(a), *near, len(false), (false == 0).sum())


def inventory(_: Path) -> None:
    """Match the Chablais inventory as it is, and in ways in which field maps go wrong."""
    from ssmfit.sensing.clouds.matching import match_trees

    field, trees = chablais(), read(PLOTS / "las_chablais3.laz")[1][:, :4]
    rng, local = np.random.default_rng(0), (field[:, :2] - field[:, :2].mean(axis=0)) @ [1, 1j]

    def placed(places: np.ndarray, sizes: np.ndarray = field[:, 2:]) -> np.ndarray:
        return np.column_stack([places.real, places.imag, sizes])

    def turn() -> complex:
        return np.exp(2j * np.pi * rng.random())

    given = field[:, :2] @ [1, 1j]
    scattered = (rng.uniform(-25, 25, (10, len(field), 2)) @ [1, 1j]) + given.mean()
    maps = {
        "as it is": [field],
        "with no heights": [field * [1, 1, np.nan, 1]],
        "10 m off": [placed(given + 10 * turn()) for _ in range(10)],
        "in its own coordinates, and turned": [placed(local * turn()) for _ in range(10)],
        "with random places": list(map(placed, scattered)),
    }
    right = {*map(tuple, match_trees(field, trees).pairs)}
    header(["the inventory", "tries", "refused", "pairs", "of them as in the first row"])
    for label, own in maps.items():
        found = [{*map(tuple, match_trees(one, trees).pairs)} for one in own]
        counts = [(len(pairs), len(pairs & right)) for pairs in found if pairs] or [(0, 0)]
        row(label, len(own), found.count(set()), *map(float, np.mean(counts, axis=0)))


def twin(scratch: Path) -> None:
    """Fit each tree of the terrestrial plot, scan their twin, and compare the two clouds."""
    real, virtual = PLOTS / "spanner_TLS_Clip.laz", scratch / "twin.laz"
    ssmfit.run({"data": {"cloud": str(real)}, "model": "auto", "each": True}, out=scratch / "run")
    command("scan", scratch / "run", "--out", virtual)
    print(command("compare", real, virtual, "--plot", PICTURES / "twin.png"))


def cost(scratch: Path) -> None:
    """Read copies of the terrestrial plot that lie side by side."""
    points = read_points(PLOTS / "spanner_TLS_Clip.laz").xyz
    points -= points.min(axis=0)
    size = points.max(axis=0)
    header(["points", "trees", "CPU seconds"])
    for side in (1, 2, 5):
        # Each copy mirrors its neighbour, so that the ground has no steps.
        steps = np.mgrid[:side, :side, :1].reshape(3, -1).T
        copies = [np.abs(step % 2 * size - points) + step * size for step in steps]
        write_points(np.vstack(copies), {}, scratch / "c.laz")
        del copies
        begun = time.process_time()
        count = len(read_clouds(scratch / "c.laz").readings)
        row(f"{len(points) * side**2:,}", count, time.process_time() - begun)


if __name__ == "__main__":
    parts = (hard, mobile, terrestrial, airborne, virtual, inventory, twin, cost)
    for part in [own for own in parts if own.__name__ in sys.argv[1:]] or parts:
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))
