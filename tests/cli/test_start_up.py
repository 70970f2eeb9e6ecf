"""What is loaded decides how soon a command answers, and whether the core runs inside Blender."""

import subprocess
import sys

import pytest

HEAVY = {"av", "cv2", "distributed", "librosa", "lottie", "numba", "scipy", "skia", "torch"}
HELP = """
from contextlib import suppress
from motionvec_engine.cli import COMMANDS, main
for words in [[], *([command.__name__] for command in COMMANDS)]:
    with suppress(SystemExit):
        main([*words, "--help"])
"""


@pytest.mark.parametrize(
    ("code", "forbidden"),
    [("import motionvec_engine", HEAVY | {"rich", "typer"}), (HELP, HEAVY | {"rich"})],
    ids=["import", "help"],
)
def test_nothing_heavy_is_loaded(code, forbidden):
    command = [sys.executable, "-c", f"{code}\nimport sys\nprint(*sys.modules)"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    loaded = set(printed.splitlines()[-1].split())
    assert "motionvec_engine" in loaded
    assert not loaded & forbidden
