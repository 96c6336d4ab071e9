import os
import subprocess
import sys

import pytest

KERNEL = """
import own.dotted
from own import whole
from own.derived import (
    TWICE,  # It comes from a module that this one does not name.
)
from ssmfit.compiled import kernel

@kernel
def total():
    return TWICE + whole.VALUE + own.dotted.VALUE
"""
SCRIPT = "from own.kernels import total; print(total(), len(total.for_python.stats.cache_hits))"


@pytest.mark.slow
def test_a_kernel_is_compiled_anew_only_when_a_constant_that_it_imports_changes(tmp_path, save):
    def total_and_cache_hits():
        command = [sys.executable, "-B", "-c", SCRIPT]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    save(KERNEL, "own/kernels.py")
    save("from own.first import VALUE\nTWICE = 2 * VALUE", "own/derived.py")
    for name in ("first", "whole", "dotted", "unused"):
        save("VALUE = 0", f"own/{name}.py")
    assert total_and_cache_hits() == "0 0"
    for name, expected in {
        "unused": "0 1",
        "first": "2 0",
        "whole": "3 0",
        "dotted": "4 0",
    }.items():
        save("VALUE = 1", f"own/{name}.py")
        assert total_and_cache_hits() == expected, name
