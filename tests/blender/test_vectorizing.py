"""Running the command beside Blender. Small scripts stand in where it must be slow or crash."""

import os
import sys
import time

import pytest

from blender_addon.vectorizing import Vectorizing, find_command
from motionvec_engine.program import MotionVecError


def start(folder, *lines):
    command, video = folder / "motionvec", folder / "-clip.mp4"
    command.write_text("\n".join([f"#!{sys.executable}", "import os, sys, time", *lines]))
    command.chmod(0o755)
    video.touch()
    return Vectorizing(find_command(str(command)), video, ["--bitmaps"])


def test_progress_is_shown_and_cancelling_stops_the_command(tmp_path):
    run = start(
        tmp_path,
        "print(f'{os.getpid()}...', file=sys.stderr, flush=True)",
        "time.sleep(600)",
    )
    while run.status.startswith("Starting") and run.is_running:
        time.sleep(0.01)
    process = int(run.status.split()[0])
    assert run.is_running
    run.close()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


def test_notices_are_passed_on_and_the_files_are_removed(tmp_path):
    run = start(
        tmp_path,
        "print('Note: Half was read.', file=sys.stderr)",
        "open(sys.argv[4], 'w').write(sys.argv[2] + sys.argv[5])",
    )
    path, notices = run.result()
    assert (path.read_text(), notices) == (f"{tmp_path}/-clip.mp4--bitmaps", ["Half was read."])
    run.close()
    assert not path.parent.exists()


def test_a_crash_is_reported_with_its_last_line(tmp_path):
    run = start(tmp_path, "import numbaa")
    with pytest.raises(MotionVecError, match=r"status 1.*No module named 'numbaa'"):
        run.result()
    run.close()


def test_the_command_is_found_on_path(tmp_path, monkeypatch):
    start(tmp_path).close()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_command("") == str(tmp_path / "motionvec")
