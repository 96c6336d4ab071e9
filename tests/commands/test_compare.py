import numpy as np
import pytest

import ssmfit


@pytest.mark.slow
def test_compare_takes_models_folders_and_lists(cli, save, sample):
    save({"name": "grown"}, "a.yaml")
    save({"name": "growing"}, "b.yaml")
    cli("clone", "a.yaml", "--out", "grown", "-n", 12)
    same = cli("compare", "grown", "a.yaml", "-n", 20, "--json").json
    chance = [
        cli("compare", "a.yaml", "a.yaml", "-n", 6, "--seed", k, "--json").json["p"]
        for k in range(9)
    ]
    other = cli(
        "compare",
        "grown/clone_000.csv,grown/clone_001.csv,grown/clone_002.csv",
        "b.yaml",
        "-n",
        20,
        "--json",
    ).json
    assert other["p"] < 0.01 < 0.2 < np.median(chance) and other["distance"] > 2 * same["distance"]
    assert "lower in A" in other["tests"]["volume_m3"]["conclusion"]
    ssmfit.write_tree(sample, "one.mat")
    assert "Ds 0.000. One tree on each side" in cli("compare", "one.mat", "one.mat").out
