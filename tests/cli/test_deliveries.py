"""`export` at another size, with no background, as one frame or a sheet, and with motion blur."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import HOLD, Color, Looks, Object, Program, Steps
from motionvec_engine.render import Renderer
from motionvec_engine.transform import delivery
from motionvec_engine.video.clip import open_clip
from tests.support.programs import box, disc, thing
from tests.support.trees import random_tree

BLUE = 20, 40, 200


@pytest.fixture(autouse=True)
def program(motionvec):
    """A disc that flies in from the left, 20 pixels a frame."""
    ball = thing(disc(), x=[(0, -20), (6, 100)], y=25)
    program = Program((100, 50), 10, 7, Color(*BLUE), [ball])
    program.save("a.svg")
    return program


def picture(name):
    return np.asarray(Image.open(name).convert("RGBA")).astype(int)


def ink(rows):
    """The box around what is not the background."""
    y, x = np.nonzero(np.abs(rows[..., :3].astype(int) - BLUE).max(axis=2) > 60)
    return x.min(), y.min(), x.max() + 1, y.max() + 1


@pytest.mark.parametrize("size", ["200x100", "200x", "x100", "200", "200 × 100"])
def test_size_scales_the_picture(size, motionvec):
    run = motionvec("export", "a.svg", "-o", "b.png", "--size", size, "--frame", 3)
    assert run.status == 0 and "Note" not in run.err
    assert picture("b.png").shape[:2] == (100, 200)
    assert ink(picture("b.png")) == (56, 26, 104, 74)


def test_another_shape_gets_bars_in_which_nothing_shows(motionvec):
    run = motionvec("export", "a.svg", "-o", "b.svg", "--size", "200x50")
    assert "reframe" in run.err
    renderer = Renderer(mv.load("b.svg"))
    assert (renderer.frame(0) == (*BLUE, 255)).all()
    assert ink(renderer.frame(3)) == (78, 13, 102, 37)


def test_size_applies_to_lottie_and_video(motionvec):
    for name in ("b.json", "b.mp4"):
        assert motionvec("export", "a.svg", "-o", name, "--size", "64x64").status == 0
    lottie = json.loads(Path("b.json").read_text())
    assert (lottie["w"], lottie["h"]) == open_clip("b.mp4").size == (64, 64)
    assert "masksProperties" not in json.dumps(lottie)  # Nothing crosses the top or the bottom.


@pytest.mark.parametrize("seed", range(3))
def test_a_resized_or_frozen_tree_looks_the_same(seed):
    tree = random_tree(seed)
    size, frame = (2 * tree.size[0], 2 * tree.size[1]), tree.frame_count // 2
    expected = Renderer(tree, size).frame(frame).astype(int)
    assert np.abs(Renderer(delivery.resized(tree, size)).frame(frame) - expected).mean() < 0.1
    assert np.abs(Renderer(delivery.frozen(tree, frame), size).frame(0) - expected).mean() < 0.1


def test_transparent_drops_every_background(program, motionvec):
    shot = Object(appearance=Looks.constant(box(300, 300)), role="background")
    shot.depth = Steps.constant(-1.0)
    program.add(shot)
    program.save("a.svg")
    motionvec("export", "a.svg", "-o", "b.png", "--transparent", "--frame", 3)
    assert picture("b.png")[[2, 25], [2, 40], 3].tolist() == [0, 255]
    motionvec("export", "a.svg", "-o", "b.svg", "--transparent")
    assert mv.load("b.svg").background is None


def test_a_background_that_is_an_object_still_makes_video_opaque(motionvec):
    shot = Object(appearance=Looks.constant(box(300, 300)), role="background")
    Program((100, 50), 10, 2, None, [shot]).save("a.svg")
    assert "no alpha" not in motionvec("export", "a.svg", "-o", "b.mp4").err


def test_one_frame_as_a_still_svg(motionvec):
    motionvec("export", "a.svg", "-o", "b.svg", "--frame", -1)
    assert "<animate" not in Path("b.svg").read_text()
    assert mv.load("b.svg").objects[0].x.values == (100,)


def test_a_contact_sheet_shows_each_tile(motionvec):
    motionvec("export", "a.svg", "-o", "b.png", "--contact-sheet", "--tiles", 4)
    sheet = picture("b.png")
    assert sheet.shape[:2] == (164, 224)
    assert ink(sheet[8:58, 116:216]) == (8, 13, 32, 37)  # Frame 2
    assert ink(sheet[86:136, 8:108]) == (48, 13, 72, 37)  # Frame 4


def test_motion_blur_follows_the_shutter_and_spares_cuts(program, motionvec):
    program.shutter = 0.8
    jumper = thing(box(6, 6), x=[(0, 70, HOLD), (3, 90)], y=4)
    program.add(jumper)
    program.add(thing(box(6, 6), x=90, y=46, visible=[(0, False), (3, True)]))
    program.save("a.svg")
    motionvec("export", "a.svg", "-o", "b.png", "--frame", 3, "--motion-blur")
    blurred, sharp = picture("b.png"), Renderer(program).frame(3)
    assert np.array_equal(blurred[:, 62:], sharp[:, 62:])
    fine = [Renderer(program).frame(3 + offset) for offset in np.linspace(-0.39, 0.39, 40)]
    assert np.abs(blurred - np.mean(fine, axis=0))[12:38].max() <= 6
    assert np.abs(blurred - sharp).max() > 60


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("b.png --size big", "WIDTHxHEIGHT"),
        ("b.png --size 0x10", "WIDTHxHEIGHT"),
        ("b.json --size 99999x10", "past the limit"),
        ("b.png --size 10x --scale 2", "Give one"),
        ("b.png --frame 7", "from 0 to 6"),
        ("b.mp4 --transparent", ".webm"),
        ("b.gif --contact-sheet", "is for .png"),
        ("b.png --tiles 0", "1 or more"),
        ("b.json --motion-blur", "does not apply"),
    ],
)
def test_a_bad_request_is_refused(words, message, motionvec):
    assert message in motionvec("export", "a.svg", "-o", *words.split()).refusal
