"""Pixel art comes back exact, as sprites that can be moved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageDraw

import motionvec_engine as mv
from motionvec_engine.program import HOLD, Looks, Object, Program
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize import pixel_art
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.pixel_grid import packed
from tests.support.damage import save_gif

INK = {".": (0, 0, 0, 0), "k": (20, 20, 30, 255), "y": (250, 210, 40, 255), "r": (220, 40, 30, 255)}
HEAD = [".kkkkk.", "kyyyyyk", "kykykyk", "kyyyyyk", "kyrrryk", ".kkkkk."]
POSES = [[*HEAD, ".r...r.", "rr...rr"], [*HEAD, "..r.r..", "..r.r.."]]
SKY = 120, 190, 250, 255


def walk(scale, sky, stride):
    frames = []
    for frame in range(10):
        stage = Image.new("RGBA", (48 * scale, 24 * scale), sky or 0)
        if sky:
            stage.paste((60, 140, 50, 255), (0, 18 * scale, 48 * scale, 24 * scale))
        rows = np.uint8([[INK[letter] for letter in row] for row in POSES[frame % 2]])
        sprite = Image.fromarray(rows.repeat(scale, 0).repeat(scale, 1))
        stage.alpha_composite(sprite, (2 + frame * stride, 10 * scale))
        frames.append(stage)
    return frames


@pytest.mark.parametrize(
    ("scale", "sky", "stride"),
    [(1, None, 3), (1, SKY, 3), (6, SKY, 18), (4, None, 13), (5, None, 0)],
)
def test_every_pixel_is_kept_and_the_sprite_is_one_object(scale, sky, stride, tmp_path):
    frames = walk(scale, sky, stride)
    path = save_gif(frames, tmp_path / "a.gif", disposal=2)
    assert open_clip(path).recording.pixel_size == scale
    with pytest.warns(mv.MotionVecWarning, match="pixel art"):
        mv.vectorize(path).save(tmp_path / "a.svg")
    program = mv.load(tmp_path / "a.svg")

    enlarged = Renderer(program, (144 * scale, 72 * scale))
    for slot, frame in enumerate(frames):
        expected = packed(np.asarray(frame)).repeat(3, 0).repeat(3, 1)
        assert np.array_equal(packed(enlarged.frame(slot + 0.5)), expected)
    *scenery, walker = program.objects
    assert len(scenery) == bool(sky)
    assert len({look.appearance for look in walker.appearance.keys}) == 2
    assert np.diff(walker.x.sample(range(10))).tolist() == [stride] * 9
    assert set(walker.x.easings[:-1]) <= {HOLD}


@pytest.mark.parametrize("width", [125, 216, 500])
def test_art_enlarged_by_a_fraction_is_kept_too(width, tmp_path):
    frames = [f.resize((width, width // 2), Image.Resampling.NEAREST) for f in walk(1, SKY, 3)]
    with pytest.warns(mv.MotionVecWarning, match="pixel art"):
        renderer = Renderer(mv.vectorize(save_gif(frames, tmp_path / "a.gif")))
    for slot, frame in enumerate(frames):
        assert np.array_equal(packed(renderer.frame(slot)), packed(np.asarray(frame)))


@pytest.mark.parametrize("side", [100, 320])
def test_shapes_with_hard_edges_are_not_pixel_art(side, tmp_path):
    frames = [Image.new("RGB", (side, side), "white") for _ in range(6)]
    for frame, image in enumerate(frames):
        ImageDraw.Draw(image).ellipse((8 * frame, 8, 8 * frame + 31, 39), "red")
        ImageDraw.Draw(image).rectangle((8 * frame, 56, 8 * frame + 15, 71), "blue")
    assert open_clip(save_gif(frames, tmp_path / "a.gif")).recording.pixel_size is None


def test_equal_squares_are_not_pixel_art(tmp_path):
    frames = [Image.new("RGB", (200, 200), "white") for _ in range(6)]
    for frame, image in enumerate(frames):
        for row in range(6):
            image.paste("red", (frame * row, 30 * row + 5, frame * row + 20, 30 * row + 25))
    assert open_clip(save_gif(frames, tmp_path / "a.gif")).recording.pixel_size is None


@given(arrays(np.uint32, (5, 6), elements=st.sampled_from([0, 0xFF0000FF, 0xFF00FF00, 0xFFFF0000])))
def test_any_sprite_is_drawn_exactly(pixels):
    drawing = pixel_art._drawing(pixel_art.Sprite(pixels.tobytes(), pixels.shape))
    program = Program((6, 5), 1, 1, None, [Object(appearance=Looks.constant(drawing))])
    assert np.array_equal(packed(Renderer(program).frame(0)), pixels)
