"""The architecture is checked like the rest."""

import ast

from conftest import ROOT

LAYERS = [
    "version",
    "errors",
    "compiled",
    "processes",
    "tree",
    "randomness",
    "life",
    "models",
    "scene",
    "formats",
    "sensing",
    "features",
    "distances",
    "mensuration",
    "observations",
    "fitting",
    "report",
    "plugins",
    "experiment",
    "runs",
    "api",
    "commands",
    "cli",
]


def test_imports_run_one_way():
    for path in (ROOT / "ssmfit").rglob("*.py"):
        part = path.relative_to(ROOT / "ssmfit").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())) if not part.startswith("__") else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ssmfit"):
                assert LAYERS.index(node.module.split(".")[1]) <= LAYERS.index(part), path


def test_no_folder_holds_more_than_about_a_dozen_modules():
    for package in (ROOT / "ssmfit").rglob("__init__.py"):
        assert len(list(package.parent.glob("[!_]*.py"))) <= 12, package.parent
