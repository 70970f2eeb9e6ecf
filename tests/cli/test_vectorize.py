import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.cli.vectorize import _outputs_in, vectorize
from motionvec_engine.program import Color, Drawing, Ellipse, Looks, Object, Shape
from motionvec_engine.queries.redraws import redraws
from tests.support.clips import PAPER, RED, Scene, Sprite, encode, pose, star, three_shapes
from tests.support.forms import clean_frames, save_tone


def test_one_clip_gets_a_program_and_a_summary(motionvec):
    three_shapes().save(Path("a.mp4"))

    run = motionvec("vectorize", "a.mp4", "-o", "a.svg")

    assert (run.status, len(mv.load("a.svg").objects)) == (0, 3)
    first, second, last = run.out.splitlines()
    assert first.startswith(f"a.svg: 3 objects, 12 frames, {os.path.getsize('a.svg') / 1e3:.1f} kB")
    assert 0 < float(re.match(r"Measured error: ([\d.]+)", second)[1]) < 0.015
    assert last.startswith("Result: good")
    assert run.err.endswith("...\n")


def test_every_argument_of_the_function_has_a_flag():
    from inspect import signature

    arguments = set(signature(mv.vectorize).parameters) - {"video", "progress", "on_verdict"}
    assert "tolerance" in arguments
    assert arguments <= set(signature(vectorize).parameters)


def test_part_of_a_recording_straight_to_lottie(motionvec):
    three_shapes(frame_count=24).save(Path("a.mp4"))
    part = "--start", "0.2", "--end", "0.6", "--crop", "0,0,140,31", "--fps", "15"

    run = motionvec("vectorize", "a.mp4", "-o", "a.json", *part)

    lottie = json.loads(Path("a.json").read_text("utf-8"))
    assert [lottie[key] for key in ("w", "h", "fr", "op")] == [140, 31, 15, 6]
    assert "1 object, 6 frames" in run.out


def test_the_summary_names_an_object_that_morphs(motionvec):
    morph = Sprite(lambda f: [(star(30, 8 + 2 * f), RED)], pose(80, 48))
    Scene([morph], frame_count=10).save(Path("a.mp4"))
    line = motionvec("vectorize", "a.mp4", "-o", "a.svg").out.splitlines()[-2]
    assert line.endswith(f"appearance changes: {mv.load('a.svg').objects[0].name}")


def test_a_change_of_colour_alone_is_not_a_redrawing():
    def changing(radius, red):
        looks = [Shape(Ellipse(0, 0, r, 5), Color(c, 0, 0)) for r, c in ((5, 0), (radius, red))]
        return Object(appearance=Looks((n, Drawing((s,))) for n, s in enumerate(looks)))

    assert not redraws(changing(5, 255))
    assert redraws(changing(9, 0))


def test_a_blank_video_and_a_single_frame_are_programs(motionvec):
    encode([np.full((48, 64, 3), PAPER, np.uint8)] * 5, Path("blank.mp4"))
    encode(clean_frames()[:1], Path("still.mp4"))
    said = motionvec("vectorize", "blank.mp4", "-o", "a.svg").out
    assert "0 objects, 5 frames" in said
    assert "nothing to edit" in said
    assert "3 objects, 1 frame," in motionvec("vectorize", "still.mp4", "-o", "a.svg").out


def test_a_truncated_video_is_vectorized_and_says_so_once(motionvec):
    video = three_shapes(frame_count=24).save(Path("a.mkv"))
    video.write_bytes(video.read_bytes()[: video.stat().st_size * 3 // 4])
    run = motionvec("vectorize", video, "-o", "a.svg")
    assert (run.status, run.err.count("Note: a.mkv is cut short")) == (0, 1)
    assert mv.load("a.svg").frame_count < 24


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.mp4 -o old.svg", "There is no file missing.mp4"),
        ("empty.mp4 -o new.svg", "empty.mp4 is empty"),
        ("old.svg -o new.svg", "cannot be read as a video"),
        ("sound.wav -o old.svg", "only sound"),
        ("empty.mp4 -o empty.mp4", "would overwrite"),
        ("empty.mp4 sound.wav -o new.svg", "Give -o a folder"),
        ("empty.mp4 -o new.svg --tolerance -1", "above 0"),
    ],
)
def test_a_mistake_is_one_line_and_touches_no_file(words, message, motionvec):
    Path("empty.mp4").touch()
    Path("old.svg").write_text("earlier work")
    save_tone(Path("sound.wav"), 0.1)

    run = motionvec("vectorize", *words.split())

    assert message in run.refusal
    assert (run.out, run.err.count("\n")) == ("", 1)
    assert sorted(os.listdir()) == ["empty.mp4", "old.svg", "sound.wav"]
    assert Path("old.svg").read_text() == "earlier work"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_or_a_kill_leaves_nothing(number, tmp_path):
    video = encode(clean_frames() * 40, tmp_path / "a.mp4")
    command = [sys.executable, "-m", "motionvec_engine.cli", "vectorize", video, "-o", "a.svg"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A background job's children are born ignoring Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert run.stderr.readline().endswith("...\n")
        run.send_signal(number)
        assert "Traceback" not in run.stderr.read()
    assert (run.returncode, os.listdir(tmp_path)) == (130, ["a.mp4"])


def test_many_clips_give_a_table_the_same_files_and_resume(motionvec):
    three_shapes().save(Path("a.mp4"))
    three_shapes(frame_count=6).save(Path("b.webm"), codec="libvpx-vp9")
    Path("bad.mp4").touch()
    command = "vectorize", "a.mp4", "bad.mp4", "b.webm", "-o", "out", "--jobs", "1"

    first, second = motionvec(*command), motionvec(*command)

    assert "1 of 3 failed" in first.refusal
    rows = [line.split() for line in first.out.splitlines()[1:4]]
    assert [row[:3] for row in rows] == [
        ["a.mp4", "3", "12"],
        ["bad.mp4", "-", "-"],
        ["b.webm", "3", "6"],
    ]
    assert "failed: bad.mp4 is empty" in first.out
    assert second.out.endswith("0 done, 2 skipped as finished, 1 failed\n")
    motionvec("vectorize", "a.mp4", "-o", "alone.svg")
    assert Path("out/a.svg").read_bytes() == Path("alone.svg").read_bytes()


def test_clips_that_share_a_name_get_outputs_of_their_own():
    videos = ["a.mp4", "./a.mp4", "b.mp4", "B.gif", "x/c.mov", "y/c.mov"]
    names = [path.name for path in _outputs_in(Path("out"), list(map(Path, videos))).values()]
    assert names == ["a.svg", "b.mp4.svg", "B.gif.svg", "x-c.mov.svg", "y-c.mov.svg"]
    with pytest.raises(mv.MotionVecError, match="Rename one"):
        _outputs_in(Path("out"), [Path("1/x/c.mov"), Path("2/x/c.mov")])
