import subprocess
import sys

import pytest
from conftest import ROOT


def test_help_imports_nothing_heavy():
    code = (
        "import sys, ssmfit.cli; print({'numpy', 'numba', 'rich', 'pydantic'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )


pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.slow
def test_compiled_code_is_cached_with_no_writable_home(tmp_path, save):
    nowhere = str(save("", "a file") / "home")
    environment = {
        "HOME": nowhere,
        "XDG_CACHE_HOME": nowhere,
        "TMPDIR": str(tmp_path),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [sys.executable, "-m", "ssmfit", "inspect", ROOT / "data/qsm/simulated_pine.csv"]
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr and not second.stderr


def test_a_missing_argument_is_named(cli):
    assert "Missing argument" in cli("convert", status=2).err
