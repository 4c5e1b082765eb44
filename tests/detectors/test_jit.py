import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

CALLER = """
from pipeline.jit import kernel
{imports}

@kernel
def outer(pair):
    return {at}combine(pair)

print(outer({at}Pair(2, 3)), sum(outer.stats.cache_hits.values()))
"""
CALLED = """
import collections
from pipeline.jit import kernel

Pair = collections.namedtuple("Pair", "left right")

@kernel
def combine(pair):
    return pair.left {sign} pair.right
"""


@pytest.mark.slow
def test_compiled_kernels_are_kept_until_an_upgrade_changes_or_moves_what_they_use(tmp_path):
    def run(module, sign, whole=False):
        """The result, and whether it came from the cache."""
        imports = f"import {module}" if whole else f"from {module} import Pair, combine"
        (tmp_path / "caller.py").write_text(CALLER.format(imports=imports, at=f"{module}." * whole))
        (called := tmp_path / f"{module}.py").write_text(CALLED.format(sign=sign))
        command, env = [sys.executable, "-B", "caller.py"], {**os.environ, "PYTHONPATH": str(ROOT)}
        said = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
        called.unlink()
        return tuple(map(int, said.split()))

    assert run("old", "+") == (5, False)
    assert run("old", "*") == (6, False)
    assert run("moved", "*") == (6, False)
    assert run("moved", "*") == (6, True)
    assert run("moved", "*", whole=True) == (6, False)
    assert run("moved", "+", whole=True) == (5, False)
