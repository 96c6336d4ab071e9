"""Orders and parents as OpenAlea's reader builds them."""

import pytest

import ssmfit

pytestmark = pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning")
HEAD = """CODE:\tFORM-A
CLASSES:
SYMBOL\tSCALE\tDECOMPOSITION\tINDEXATION\tDEFINITION
$\t0\tFREE\tFREE\tIMPLICIT
Plant\t1\tFREE\tFREE\tEXPLICIT
U 2 FREE FREE EXPLICIT
E\t3\tFREE\tFREE\tEXPLICIT
Leaf\t4\tFREE\tFREE\tEXPLICIT
MTG:
TOPO\t\t\tXX\tYY\tZZ
"""


@pytest.mark.parametrize(
    ("lateral", "orders", "parents"),
    [
        (" +E1*| ^<E2*", [1, 1], [0, 1]),
        (" +U1/E1*| ^<U2/E1*", [1, 1], [0, 1]),
        (" +U1/E1<<E5*| ^<E6*", [1, 1], [0, 1]),
        (" +U1| ^/E1| ^<E2*", [1], [0]),
        (" +U1|  /E1*|  ^<E2*", [1, 1], [0, 1]),
        (" +E1|  +E1*| ^<E2*", [2, 1], [0, 0]),
        (" +E1+E1*", [2], [0]),
        (" +E1++E4*", [4], [0]),
        ("^+U2| /E1*|^+U3| /E1*", [1, 1], [0, 0]),
        (" +E1*|  /Leaf1+Leaf2| *| ^<E2*", [1, 1], [0, 1]),
        (" +E1*|  +E1*| +E1*|  ^<E2*", [1, 2, 1, 1], [0, 1, 0, 3]),
    ],
)
def test_a_lateral(save, lateral, orders, parents):
    """Lines are parted by bars and indented by spaces. A closing star gives coordinates."""
    text = HEAD
    for z, line in enumerate(f"/Plant1/U1/E1*|^<E2*|{lateral}|^<E3*".split("|")):
        indent, code = len(line) - len(line.lstrip()), line.strip()
        placed = code.endswith("*") and len(code) > 1
        values = "\t" * (3 - indent) + f"0\t0\t{z}"
        text += "\t" * indent + (code[:-1] + values if placed else code) + "\n"
    tree = ssmfit.read_tree(save(text, "t.mtg"))
    assert (tree.order.tolist(), tree.parent.tolist()) == ([0, *orders, 0], [-1, *parents, 0])


@pytest.mark.parametrize(
    ("code", "words"),
    [("/Tree1", "class Tree is not"), ("E1<", "no entity code"), ("^<E2", "nothing")],
)
def test_a_wrong_code_is_refused_with_its_line(save, code, words):
    with pytest.raises(ssmfit.InputError, match=f"line 11: .*{words}"):
        ssmfit.read_tree(save(f"{HEAD}{code}\t\t\t0\t0\t0\n", "t.mtg"))
