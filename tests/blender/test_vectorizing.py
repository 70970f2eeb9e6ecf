"""Running the command beside Blender. Small scripts stand in where it must be slow or crash."""

import os
import sys
import time

import pytest

from blender_addon.installing import Engine
from blender_addon.vectorizing import Origin, Vectorizing, correction, find_command
from motionvec_engine.program import MotionVecError
from motionvec_engine.vectorize.corrections import Delete, Merge, Split, Swap, load_corrections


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


def test_the_verdict_and_its_worst_frame_are_read(tmp_path):
    verdict = "check. The worst is frame 17"
    with start(
        tmp_path, "open(sys.argv[4], 'w')", f"print('3 objects\\nResult: {verdict}')"
    ) as run:
        run.result()
        assert (run.verdict, Origin("", verdict=run.verdict).worst_frame) == (verdict, 17)


def test_the_panel_gets_a_verdicts_figures_without_advice_for_the_terminal():
    verdict = "poor. 7.5% of the picture is wrong. Use a part of it with --crop."
    assert Origin("", verdict=verdict).figures == "7.5% of the picture is wrong."


def test_corrections_are_spelt_as_the_engine_reads_them(tmp_path):
    odd = 'a "b" #c'
    asked = {"MERGE": ["1", odd], "SPLIT": ["2"], "SWAP": ["3", "4"], "DELETE": [odd]}
    lines = [correction(action, ids, 6) for action, ids in asked.items()]
    (tmp_path / "c.txt").write_text("\n".join(["motionvec corrections 1", *lines]))
    read = [line.correction for line in load_corrections(tmp_path / "c.txt")]
    assert read == [Merge("1", odd), Split("2", 6), Swap("3", "4", 6), Delete(odd)]
    with pytest.raises(MotionVecError, match="select two objects"):
        correction("SWAP", ["1"], 0)


def test_a_cancelled_installation_leaves_nothing(tmp_path):
    (tmp_path / "motionvec-1-py3-none-any.whl").touch()
    engine = Engine(tmp_path / "engine", tmp_path)
    steps = engine.install()
    run = next(steps)
    while not engine.folder.exists() and run.is_running:
        time.sleep(0.01)
    steps.close()
    assert (run.is_running, engine.folder.exists(), engine.command) == (False, False, None)
