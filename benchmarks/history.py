"""Given trees through their lives.

python benchmarks/history.py lives | speed | rescans | pictures
"""

import sys
import time
from dataclasses import replace

import numpy as np
from common import DATA, HELD_OUT, PICTURES, ROOT, SCANS, header, row
from scipy.spatial import KDTree

import ssmfit
from ssmfit.life import Life, life_of
from ssmfit.models.history import History
from ssmfit.models.history.habit import habit_of
from ssmfit.scene.picture import draw, extent, panels
from ssmfit.sensing.clouds.neighbours import one_a_cell
from ssmfit.sensing.clouds.skeleton import trace
from ssmfit.tree.loads import loads
from ssmfit.tree.sampling import evenly
from ssmfit.tree.tree import Tree, enclosing_radius

CLONES = ("conifer", "forked", "vase")
LIMB = 0.02
"""A limb's segments each carry at least this share of the tree's length of wood."""
IN_PLACE = 0.001
"""A point is in place if an axis passes within this share of the height."""
RESCANS = DATA / "growth/rescans"


def subject(name: str) -> tuple[Tree, bool]:
    """A scan or a clone, with its base at the origin, and whether it is a conifer."""
    if name in SCANS:
        tree = ssmfit.read_tree(SCANS[name])
    else:
        tree = ssmfit.load_model(ROOT / f"models/{name}.yaml").clones(1, seed=987)[0]
    return replace(tree, start=tree.start - tree.start[0]), "pine" in name or name == "conifer"


def usual_life(tree: Tree, conifer: bool, until: int = 500) -> tuple[Life, int]:
    """With the age that is usual for a tree of its size."""
    sizes = {name: getattr(tree, name) for name in ("height", "dbh", "volume", "crown_radius")}
    sizes["crown_base"] = habit_of(tree).crown_base
    return life_of({}, sizes, species=None, conifer=conifer, until=until)


def live_crown(tree: Tree) -> float:
    """The share of the height that lies above the lowest twentieth of the foliage."""
    z = tree.end[evenly(tree.foliage, 1000)[0], 2]
    return float(1 - np.quantile(z, 0.05) / tree.height)


def limbs_in_place(young: Tree, old: Tree) -> float:
    """The share of the young tree's limbs, by length, that the old one has. The stem is none."""
    carried = loads(young).carried
    limbs = (carried >= LIMB * young.length.sum()) & (young.order > 0)
    if not limbs.any():
        return np.nan
    rows, along = evenly(young.length * limbs, 500)
    points = young.start[rows] + young.axis[rows] * (along * young.length[rows])[:, None]
    found = 0
    for offset in (point - old.start for point in points):
        seat = np.clip((offset * old.axis).sum(axis=1), 0, old.length)
        gaps = np.linalg.norm(offset - seat[:, None] * old.axis, axis=1)
        found += gaps.min() <= IN_PLACE * old.height
    return found / len(points)


def lives() -> None:
    """The errors are the largest at any age from a tenth of the given one to 50 years after it."""
    names = ["Age", "Live crown at a quarter", "Limbs kept from 0.9", "Limbs kept to 1.1"]
    header(["Tree", *names, "Height", "DBH", "Volume", "Crown radius", "Crown base", "Segments"])
    for name in (*HELD_OUT, *CLONES):
        tree, conifer = subject(name)
        life, age = usual_life(tree, conifer)
        history, errors = History(tree, life, age, seed=1), []
        for year in range(max(age // 10, 1), age + 51):
            grown = history.at(year)
            ours = grown.height, grown.dbh or 0, grown.volume, grown.crown_radius or 0
            theirs = life.height, life.dbh, life.volume, life.crown_radius
            ratios = [(a + 1e-12) / (b[year] + 1e-12) for a, b in zip(ours, theirs, strict=True)]
            base = 1 - live_crown(grown) - life.crown_base[year] / life.height[year]
            errors.append([*np.subtract(ratios, 1), base])
        sizes = *np.abs(errors).max(axis=0)[:3], *np.median(np.abs(errors), axis=0)[3:]
        shares = (
            live_crown(history.at(round(age / 4))),
            limbs_in_place(history.at(round(0.9 * age)), tree),
            limbs_in_place(tree, history.at(round(1.1 * age))),
        )
        growth = len(history.at(age + 100)) / len(tree)
        row(name, age, *(f"{s:.0%}" for s in shares), *(f"{e:.1%}" for e in sizes), f"{growth:.1f}")


def speed() -> None:
    """To make the History and take six ages from it, up to 100. The least of three tries."""
    header(["Tree", "Segments", "Seconds"])
    for name in ("pine-4", "wind-17", "masson-pine", "treeqsm", "vase", "wytham-195"):
        tree, conifer = subject(name)
        (life, age), times = usual_life(tree, conifer), []
        for _ in range(3):
            begun = time.process_time()
            history = History(tree, life, age, seed=1)
            for year in (10, 25, 50, 75, min(age, 100) - 1, 100):
                history.at(year)
            times.append(time.process_time() - begun)
        row(name, len(tree), f"{min(times):.2f}")


def apart(tree: Tree, cloud: np.ndarray) -> float:
    """The mean of the mean distances from bark to cloud and from cloud to bark, in centimetres."""
    rows, along = evenly(tree.length, 50_000)
    side = np.cross(tree.axis[rows], np.random.default_rng(0).standard_normal((len(rows), 3)))
    side *= (tree.radius[rows] / np.linalg.norm(side, axis=1))[:, None]
    bark = tree.start[rows] + tree.axis[rows] * (along * tree.length[rows])[:, None] + side
    a, b = (points[one_a_cell(points, tree.height / 400)] for points in (bark, cloud))
    return float(50 * (KDTree(a).query(b)[0].mean() + KDTree(b).query(a)[0].mean()))


def stretched(tree: Tree, up: float, out: float) -> Tree:
    way = tree.axis * [out, out, up]
    factor = np.linalg.norm(way, axis=1)
    sizes = {"length": tree.length * factor, "radius": tree.radius * out}
    return replace(tree, start=tree.start * [out, out, up], axis=way / factor[:, None], **sizes)


def rescans() -> None:
    """The first tree is grown, or scaled, by as much as the second cloud is larger."""
    names = ["Unchanged", "Scaled", "Scaled in height and width", "Grown", "Over ten seeds"]
    header(["First", "Second", "Years", *names])
    pairs = {"voxr_t0.asc": [("voxr_t1.asc", years) for years in (2, 1, 3)]}
    for name in "AB":
        pairs[f"gtree_{name}_ahn2.xyz"] = [(f"gtree_{name}_ahn{2 + k}.xyz", 5 * k) for k in (1, 2)]
    for file, later in pairs.items():
        first = ssmfit.read_cloud(RESCANS / file)
        tree = trace(first).tree if first.stems else ssmfit.fit(first, jobs=1).model.clones(1)[0]
        for other, years in later:
            second = ssmfit.read_cloud(RESCANS / other)
            clouds = first.points, second.points + np.subtract(second.origin, first.origin)
            up = clouds[1][:, 2].max() / clouds[0][:, 2].max()
            crowns = [c[one_a_cell(c, first.height / 50), :2] for c in clouds]
            radii = [enclosing_radius(xy, np.ones(len(xy))) for xy in crowns]
            out = radii[1] / radii[0]
            factors = {"height": up, "crown_radius": out}
            if first.diameter and second.diameter:
                girth = second.diameter / first.diameter
                factors |= {"dbh": girth, "volume": girth**2 * up}
            life, age = usual_life(tree, conifer=False)
            for size, factor in factors.items():
                sizes = getattr(life, size)
                sizes[age : age + years + 1] = sizes[age] * np.linspace(1, factor, years + 1)
            grown = [
                apart(History(tree, life, age, s).at(age + years), clouds[1]) for s in range(10)
            ]
            plain = [apart(stretched(tree, *f), clouds[1]) for f in ((1, 1), (up, up), (up, out))]
            spread = f"{min(grown):.3g} to {max(grown):.3g}"
            row(first.name, second.name, years, *plain, float(np.mean(grown)), spread)


def pictures(*names: str) -> None:
    """Each tree at six ages, bare and in leaf. Every picture has a scale of its own."""
    PICTURES.mkdir(parents=True, exist_ok=True)
    for name in names or ("pine-1", "wytham-291", "wind-1", "guyana-1", *CLONES):
        tree, conifer = subject(name)
        life, age = usual_life(tree, conifer)
        history, (figure, grid) = History(tree, life, age, seed=1), panels(12, 6, (3, 4.5))
        for k, axes in enumerate(grid):
            year = round(age * (0.12, 0.25, 0.5, 1, 1.4, 2)[k % 6])
            draw(axes, history.at(year), (0, 0), foliage=k >= 6)
            box = extent(history.at(year), foliage=True)
            title = f"{year} years" + " (given)" * (year == age)
            axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", title=title)
        figure.savefig(PICTURES / f"history-{name}.png")


if __name__ == "__main__":
    {part.__name__: part for part in (lives, speed, rescans, pictures)}[sys.argv[1]](*sys.argv[2:])
