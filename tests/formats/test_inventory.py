import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssmfit
from ssmfit.formats.inventory import read_inventory

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


@pytest.mark.parametrize(
    "text",
    [
        "x,y,species,dbh,height\n1.5,2,Scots pine,31,20\n4,5,oak,,\n",
        "Plot 7\n\nX;Y;Species;DBH [mm];Height (m)\n"
        "1,5;2;Scots pine;310;20\n4;5;oak\nTotal;;;310;\n",
        "Easting\tNorthing\tsp\tD\tH\nm\tm\t-\tm\tcm\n"
        "1.5\t2\tScots pine\t0.31\t2000\n4\t5\toak\tNA\t\n",
        '"y" "x" "taxon" "dbh_cm" "ht"\n"1" 2 1.5 "Scots pine" 31 20\n"2" 5 4 "oak" NA NA\n',
        "x,y,species,girth (cm),tree height\n1.5,2,Scots pine,97.38937,20\n4,5,oak,-,-\n",
    ],
)
def test_an_inventory_is_read_however_it_was_typed(save, text):
    pine, oak = read_inventory(save(text, "i.csv"))
    assert (*pine.base, pine.height, pine.dbh) == pytest.approx((1.5, 2, 0, 20, 0.31))
    assert (pine.species, oak[:4]) == ("Scots pine", ((4, 5, 0), None, None, "oak"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y,dbh\n1,2,30\n3,,20\n", r"line 3 \(row 2\): y is empty"),
        ("x,y,dbh\n1,2,30\n3,4,dead\n", "line 3.*dbh is 'dead'"),
        ("x,y,height\n1,2,0\n3,4,9\n", "line 2.*height of 0 m"),
        ("x,y,height\n1,2,1800\n3,4,900\n", "state the unit"),
        ("x,y,dbh (in)\n1,2,12\n3,4,9\n", "give it in m, cm or mm"),
        ("x,y,girth (in)\n1,2,12\n3,4,9\n", "give it in m, cm or mm"),
        ("lat,lon,dbh\n60.1,24.2,12\n60.2,24.1,9\n", "not in degrees"),
        ("x,y\n24.9001,60.2001\n24.9003,60.2002\n", "not degrees"),
        ("x,y\n1,2\n3,4\n385000,5\n", "line 4.*385 km"),
    ],
)
def test_a_wrong_inventory_is_refused_with_its_place(save, text, expected):
    with pytest.raises(ssmfit.InputError, match=expected):
        read_inventory(save(text, "i.csv"))


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(0, 90), st.floats(0, 90), st.floats(0.02, 2)), min_size=1),
    st.sampled_from([",.", ";,", "\t.", "\t,"]),
)
def test_numbers_come_back(tmp_path_factory, rows, marks):
    rows = np.round([*rows, (100, 100, 1)], 3)
    lines = [marks[0].join(f"{v:.3f}".replace(".", marks[1]) for v in row) for row in rows]
    path = tmp_path_factory.mktemp("i") / "i.txt"
    path.write_text("\n".join([marks[0].join(["x", "y", "dbh_m"]), *lines]))
    assert np.array([(*s.base[:2], s.dbh) for s in read_inventory(path)]) == pytest.approx(rows)


def test_likely_slips_are_pointed_out(save):
    with pytest.warns(ssmfit.SsmfitWarning) as told:
        read_inventory(save("x,y,dbh_cm,ht\n2,1,34,11\n9,5,0.3,19\n2,1,30,19\n", "i.csv"))
    said = " ".join(str(own.message) for own in told)
    assert "unlikely DBH for its height in line 3" in said and "of another in line 4" in said
