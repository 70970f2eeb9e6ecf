"""Machine code is used again, but never once its source has changed, and needs no home."""

import importlib
import sys
import tempfile

import numba
import pytest

CALLER = """from motionvec_engine.jit import kernel
import jit_callee
from jit_callee import helper

@kernel
def outer(x):
    return helper(x) + jit_callee.OFFSET
"""
CALLEE = """import numpy as np
from motionvec_engine.jit import kernel
OFFSET, TABLE = 100, np.array([2])

@kernel
def helper(x):
    return x * TABLE[0] + 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import afresh, as a new process would. Gives the result, and whether the cache had it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path / "jit_caller.py"))  # Nothing can be made in a file.
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    (tmp_path / "jit_caller.py").write_text(CALLER)

    def call(callee=CALLEE):
        (tmp_path / "jit_callee.py").write_text(callee)
        importlib.invalidate_caches()
        outer = importlib.import_module("jit_caller").outer
        result = outer(5)
        del sys.modules["jit_caller"], sys.modules["jit_callee"]
        return result, bool(outer.stats.cache_hits)

    return call


def test_a_change_in_another_file_is_seen(run, tmp_path):
    assert run() == (111, False)
    assert run("# Only moved.\n" + CALLEE) == (111, True)
    assert run(CALLEE.replace("+ 1", "+ 2")) == (112, False)
    assert run(CALLEE.replace("[2]", "[3]")) == (116, False)
    assert run(CALLEE.replace("100", "200")) == (211, False)
    assert len(list(tmp_path.glob("__pycache__/*outer*"))) == 1


def test_a_damaged_file_is_compiled_again(run, tmp_path):
    run()
    for file in tmp_path.glob("__pycache__/*.kernel"):
        file.write_bytes(file.read_bytes()[:50])
    assert [run(), run()] == [(111, False), (111, True)]


def test_an_install_that_cannot_be_written_and_no_home(run, tmp_path):
    (tmp_path / "__pycache__").touch()
    assert [run(), run()] == [(111, False), (111, True)]
    [folder] = tmp_path.glob("motionvec-cache-*")
    folder.chmod(0o777)
    assert run() == (111, False)  # Anyone could have put code there.
