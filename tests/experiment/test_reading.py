from pathlib import Path

import pytest
from conftest import ROOT
from made_up import SAMPLE, START

import ssmfit
from ssmfit.experiment.data import load_data
from ssmfit.experiment.problem import pose
from ssmfit.experiment.reading import read_experiment
from ssmfit.formats.document import read_document

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}x]\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (START + "optimiser: {}", "line 4: unknown key 'optimiser'; did you mean 'optimizer'"),
        (START + "population: 5", "line 4: 'population' belongs under optimizer"),
        (
            START + "  parameters:\n    yeers: 3",
            "line 5: unknown parameter 'yeers'; did you mean 'years'",
        ),
        (
            START + "  parameters:\n    years: {fit: [9, 3]}",
            "line 5: the bounds are reversed; write [3, 9]",
        ),
        (
            START + "  parameters:\n    branching_angle: 400",
            "line 5: branching_angle is 400, outside its physical range",
        ),
        (
            START + "  parameters:\n    bending: 0,5",
            "line 5: bending must be a number, not '0,5'; use a decimal point",
        ),
        (
            START + "  parameters:\n    bending: {distribution: normal, mean: 0,5, std: 1}",
            "line 5: ',5' seems to follow a decimal comma",
        ),
        (
            START + "features:\n  - size\n  - {name: taper, order: 9}",
            "line 6: the data has no points for taper_9",
        ),
        (
            START + "features: [curviture]",
            "line 4: unknown feature 'curviture'; did you mean 'curvature'",
        ),
        (
            START + "optimizer: {method: cma}",
            "line 4: unknown optimizer.method 'cma'; did you mean 'cmaes'",
        ),
        (START + "clones: -1", "line 4: clones should be greater than or equal to 0"),
        (START + "clones: 1\nclones: 2", "line 5: 'clones' is given twice"),
        (START + "seed: !!python/object/apply:os.getpid []", "line 4: YAML tags"),
        (
            START.replace("_pine.csv", "_pin.csv"),
            "line 1: " + SAMPLE.replace("_pine", "_pin") + ": no such file or folder; did you mean",
        ),
        (START + "format_version: 7", "newer ssmfit"),
        (BOMB, "limit of 100,000 values"),
        ("a: " + "[" * 500 + "]" * 500, "limit of 30 levels"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_experiment_is_refused_before_any_work(cli, save, text, expected):
    assert expected in cli("run", save(text), status=2).err
    assert not Path("runs").exists()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("[em][xo]*s/*.yaml")), ids=lambda path: path.stem)
def test_the_shipped_files_are_valid(path):
    content = read_document(path).content
    if "rows" in content:
        from ssmfit.commands.stand import plant_stand

        assert len(plant_stand(path).plants) == content["rows"] * content["columns"]
    elif "inventory" in content:
        assert (path.parent / content["inventory"]).exists()  # The manual's examples grow it.
    elif "data" not in content:
        from ssmfit.models.cloning import CloneGrower

        assert next(CloneGrower([ssmfit.load_model(path)], 1).grow(1)).tree.height > 1
    else:
        fetched = "ruotsinkyla" in str(content["data"])
        experiment, _ = read_experiment(path, [f"data.qsm='{SAMPLE}'"] * fetched)
        problem = pose(experiment, load_data(experiment).observations)
        expected = {
            "paper-synthetic": 8,
            "recovery": 8,
            "recovery-from-file": 8,
            "paper-real": 16,
            "recovery-16": 16,
        }
        assert (
            problem.objectives()[0].space.of_model == expected[path.stem]
            if path.stem in expected
            else problem.templates
        )


@pytest.mark.parametrize("name", ["001", "2024.10", "1e3", "+7", "12"])
def test_a_path_that_looks_like_a_number_keeps_its_spelling(save, name):
    tree = save(Path(SAMPLE).read_text(), f"{name}/pine.csv")
    path = save(f"data: {{qsm: {name}}}\nmodel: auto\nclones: 007")
    for overrides in ([], [f"data.qsm={name}"], [f"data.qsm=[{name}]"]):
        experiment, _ = read_experiment(path, overrides)
        assert experiment.data.qsm == [str(tree)] and experiment.clones == 7
