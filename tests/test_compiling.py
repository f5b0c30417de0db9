"""Compiled code is kept between runs, and never outlives its source."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from hydrosddp.lp.batch.layout import OPTIONS

LOOP = """
from pathlib import Path
from hydrosddp.compiling import cached_jit
from part import step

@cached_jit([Path(__file__).with_name("part.py")])
def loop():
    return step()

print(loop(), sum(loop.stats.cache_hits.values()))
"""
PART = "import numba\n\n@numba.njit\ndef step():\n    return {}\n"


def run(folder, **env):
    """The result, and whether it came from the cache."""
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | env
    line = [sys.executable, "-B", "loop.py"]
    return subprocess.check_output(line, cwd=folder, env=env, text=True).split()


def test_numba_still_honours_its_private_switch_for_reference_counts():
    """Without the switch the batch loop would still be right, and silently much slower."""
    counting = {name: value for name, value in OPTIONS.items() if name != "_nrt"}
    assert numba.njit(**counting)(lambda: len(np.empty(3)))() == 3
    with pytest.raises((numba.NumbaError, RuntimeError), match="NRT"):
        numba.njit(**OPTIONS)(lambda: len(np.empty(3)))()


@pytest.mark.long
def test_a_change_in_a_called_function_is_compiled(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "part.py").write_text(PART.format(1))
    assert [run(tmp_path), run(tmp_path)] == [["1", "0"], ["1", "1"]]
    (tmp_path / "part.py").write_text(PART.format(2))
    assert run(tmp_path) == ["2", "0"]


@pytest.mark.long
def test_with_nowhere_to_keep_it_it_is_compiled_each_time(tmp_path):
    """Files stand where the folders would go, which stops root too."""
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "part.py").write_text(PART.format(1))
    (blocked := tmp_path / "__pycache__").touch()
    homeless = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    assert [run(tmp_path, **homeless), run(tmp_path, **homeless)] == [["1", "0"]] * 2
