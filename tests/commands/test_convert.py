import pytest

import ssmfit

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


@pytest.mark.parametrize("kind", ["csv", "mat", "mtg", "ply"])
def test_convert_replaces_its_own_output_and_no_scan(cli, save, sample, kind):
    ssmfit.write_tree(sample, "tree.csv")
    for _ in range(2):
        cli("convert", "tree.csv", f"out.{kind}")
    scan = save("another program's", f"scan.{kind}")
    assert "did not write it" in cli("convert", "tree.csv", scan, status=2).err
    assert scan.read_text() == "another program's"
