"""Tables as spreadsheets and R save them, and tables that are wrong."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import assert_same, random_tree

import ssmfit
from ssmfit.formats.files import write_rows

TREE = random_tree(5, 40)
HEADER = "id,parent,start_x,start_y,start_z,end_x,end_y,end_z,radius,length,branch_order"
ROWS = np.column_stack(
    [np.arange(40) + 1, TREE.parent + 1, TREE.start, TREE.end, TREE.radius, TREE.length, TREE.order]
)

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")


def text(rows=ROWS, header=HEADER):
    return "\n".join([header, *(",".join(f"{value:.15g}" for value in row) for row in rows)]) + "\n"


def numbered(table, heading):
    lines = table.splitlines()
    return "\n".join(
        [heading + lines[0], *(f'"{k}",{line}' for k, line in enumerate(lines[1:], 1))]
    )


SAVED = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: f"Mänty, koeala 3\n{t}".encode("cp1252"),
    "semicolons": lambda t: t.replace(",", ";").replace(".", ","),
    "sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "spaces": lambda t: t.replace(",", "   "),
    "stray spaces": lambda t: t.replace(",", " , "),
    "quoted": lambda t: re.sub(r"[^,\n]+", lambda m: f'"{m[0]}"', t),
    "quoted decimal commas": lambda t: re.sub(
        r"[^,\n]+", lambda m: '"' + m[0].replace(".", ",") + '"', t
    ),
    "write.csv": lambda t: numbered(t, '"",'),
    "write.table": lambda t: numbered(t, "").replace(",", " "),
    "upper case": str.upper,
    "empty rows": lambda t: t.replace("\n", "\n,,,,,,,,,,\n\n"),
    "title": lambda t: f"Plot 3, tree 12, 2024,,,,,,,,\n\n{t}",
    "units row": lambda t: t.replace("\n", "\n,,m,m,m,m,m,m,m,m,\n", 1),
    "closing commas": lambda t: t.replace("\n", ",,\n"),
    "closing commas on rows": lambda t: t.replace("\n", ",\n").replace(",\n", "\n", 1),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "blank root": lambda t: t.replace("\n1,0,", "\n1,NA,"),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(save, way):
    assert_same(ssmfit.read_tree(save(SAVED[way](text()), "t.csv")), TREE)


def changed(row, column, value):
    rows = ROWS.copy()
    rows[row, column] = value
    return text(rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed(6, 3, np.nan), r"line 8 \(row 7\): start_y"),
        (changed(6, 1, np.nan), r"line 8 .*parent"),
        (changed(6, 8, -0.1), r"line 8 .*radius is negative"),
        (changed(6, 9, -0.1), r"line 8 .*length is negative"),
        (changed(6, 1, 7), r"line 8 .*cycle"),
        (changed(0, 1, 9), "cycle"),
        (changed(6, 0, 3), r"line 8 .*id 3 is used already"),
        (text().replace("\n7,", "\n#DIV/0!,"), r"line 8 .*#DIV/0!"),
        (text().replace("\n1,", "\n#REF!,"), r"line 2 .*#REF!"),
        (text()[:-40], r"line 41.*cut short"),
        (text().replace("\n7,", "\nseven,"), r"line 8 .*'seven'"),
        (text().replace(",", ";").replace("\n7;", "\n7,000;"), "ambiguous"),
        (text().replace(".", ","), "values"),
        (text(ROWS * [1, 1, *[100] * 8, 1]), "unit: cm"),
        (text(ROWS * [*[1] * 8, 1000, 1, 1]), "radius_unit"),
        (text(header=HEADER.replace("radius", "r")), "--column radius=NAME"),
        (HEADER, "no rows of numbers"),
        ("", "empty"),
        (b"PK\x03\x04....", "Excel"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_wrong_table_is_refused_with_its_place(save, content, message):
    with pytest.raises(ssmfit.InputError, match=rf"t\.csv.*{message}"):
        ssmfit.read_tree(save(content, "t.csv"))


def test_units_by_option_or_heading_and_a_column_mapping(save):
    rows = ROWS * [1, 1, *[100] * 6, 2000, 100, 1]
    path = save(text(rows, "n,from,a,b,c,d,e,f,thick,len,rank"), "t.csv")
    columns = dict(
        zip(
            HEADER.replace("radius", "diameter").split(","),
            ["n", "from", "a", "b", "c", "d", "e", "f", "thick", "len", "rank"],
            strict=True,
        )
    )
    assert_same(ssmfit.read_tree(path, columns=columns, unit="cm", radius_unit="mm"), TREE)
    headed = text(
        ROWS * [*[1] * 8, 1000, 100, 1], HEADER.replace("radius,length", "Radius (mm),length_cm")
    )
    assert_same(ssmfit.read_tree(save(headed, "u.csv")), TREE)


def test_a_deleted_stem_row_is_bridged_with_one_warning(tmp_path, sample):
    ssmfit.write_tree(sample, path := tmp_path / "t.csv")
    lines = path.read_text().splitlines()
    del lines[1 + np.flatnonzero(sample.order == 0)[1]]
    path.write_text("\n".join(lines))
    with pytest.warns(ssmfit.SsmfitWarning, match="rejoined") as caught:
        tree = ssmfit.read_tree(path)
    assert len(caught) == 1 and len(tree) == len(sample) - 1
    assert (tree.order == 0).sum() == (sample.order == 0).sum() - 1
    assert tree.first_order_branches == sample.first_order_branches


def test_gaps_in_ids_zero_lengths_and_several_trees(save):
    rows = ROWS * [7, 7, *[1] * 9]
    rows[39, 5:8], rows[39, 9] = rows[39, 2:5], 0
    both = np.vstack([np.column_stack([rows, np.full(40, k)]) for k in (4, 2)])
    first, second = ssmfit.read_trees(save(text(both, HEADER + ",TreeID"), "t.csv"))
    assert_same(first, second)
    assert (first.parent == TREE.parent).all() and first.length[39] == 0


def test_a_deep_chain_upside_down(save):
    z, ids = np.arange(100_000) * 1e-4, np.arange(100_000)
    rows = "".join(
        f"{i + 1},{i},0,0,{a:.4f},0,0,{a + 1e-4:.4f},0.1\n"
        for i, a in zip(ids[::-1], z[::-1], strict=True)
    )
    tree = ssmfit.read_tree(
        save(HEADER.removesuffix(",length,branch_order") + "\n" + rows, "t.csv")
    )
    assert (tree.height, tree.dbh, tree.order.max()) == pytest.approx((10, 0.2, 0))


@pytest.mark.parametrize("kind", ["csv", "mtg"])
@given(st.integers(0, 6000), st.integers(0, 300), st.text('0123456789,;.\t\n "-e#x+/<', max_size=6))
def test_damage_gives_a_tree_or_a_message(tmp_path_factory, kind, at, lost, junk):
    ssmfit.write_tree(TREE, path := tmp_path_factory.mktemp("t") / f"t.{kind}")
    whole = path.read_text()
    path.write_text(whole[:at] + junk + whole[at + lost :])
    with suppress(ssmfit.InputError):
        assert 0 < len(ssmfit.read_trees(path)[0]) <= 41


def test_text_in_a_csv_is_never_a_formula(tmp_path):
    write_rows(tmp_path / "t.csv", ["name", "value"], [["=cmd()", -1.5]])
    assert (tmp_path / "t.csv").read_text() == "name,value\n'=cmd(),-1.5\n"
