"""Appearance, background and motion, as the whole clip gives them."""

import cv2
import numpy as np
import pytest
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import Bitmap, Color, Drawing, Ellipse, Rectangle
from motionvec_engine.render import Renderer, rasterize
from tests.support.clips import (
    BLUE,
    GREEN,
    INK,
    PAPER,
    RED,
    YELLOW,
    Scene,
    Sprite,
    box,
    disc,
    encode,
    flag,
    pose,
    three_shapes,
)
from tests.support.recovery import mean_error, object_of, pose_error, recover, worst_share_wrong


def photograph(seed=0, size=(160, 96)):
    noise = np.random.default_rng(seed).uniform(20, 200, (12, 20, 3)).astype(np.float32)
    return cv2.resize(noise, size, interpolation=cv2.INTER_CUBIC).clip(0, 255)


def test_an_object_never_seen_whole_has_no_bite(tmp_path):
    bar = Sprite([(box(100, 30), RED)], pose(80, 48))
    ball = Sprite([(disc(14), BLUE)], lambda f: pose(45 + 6 * f, 36), depth=1)
    scene = Scene([bar, ball])
    program = recover(scene, tmp_path)
    obj = object_of(program, scene, bar, 0)
    alone = rasterize(obj.appearance.at(0), obj.transform(0), scene.size)[35:61, 33:127]
    assert alone[..., 3].min() > 0.95
    assert np.abs(alone[..., :3] * 255 - RED).max() < 25


def test_soft_edges_carry_no_halo_of_the_background(tmp_path):
    ball = Sprite([(disc(20), INK)], lambda f: pose(40 + 5.3 * f, 48))
    (obj,) = recover(Scene([ball], background=YELLOW), tmp_path).objects
    pixels = obj.appearance.at(0).pixels.astype(float)
    edge = (pixels[..., 3] > 40) & (pixels[..., 3] < 215)
    assert edge.sum() > 60
    assert np.abs(pixels[edge][:, :3].mean(axis=0) - INK).max() < 10
    assert pixels[..., 3].sum() / 255 == pytest.approx(np.pi * 20**2, rel=0.02)


def test_a_still_shape_on_a_plain_background_is_an_object(tmp_path):
    scene = three_shapes()
    scene.sprites = [*scene.sprites, Sprite([(box(14, 14), INK)], pose(140, 16))]
    program = recover(scene, tmp_path)
    assert len(program.objects) == 4
    assert isinstance(program.background, Color)
    assert np.abs(np.subtract(program.background.rgb, PAPER)).max() <= 2


@pytest.mark.parametrize("kind", ["photograph", "gradient", "two tones"])
def test_backgrounds_are_found(kind, tmp_path):
    ramp = np.linspace((250, 220, 160), (90, 170, 230), 96)[:, None].repeat(160, axis=1)
    tones = np.where(np.arange(96)[:, None, None] < 70, PAPER, GREEN).repeat(160, axis=1)
    background = {"photograph": photograph(), "gradient": ramp, "two tones": tones}[kind]
    # It rests for most of the clip, so a plain median would take it for background.
    shape = Sprite(
        [(flag(36), (255, 255, 255) if kind == "photograph" else RED)],
        lambda f: pose(25 + 22 * min(f, 4), 36),
    )
    scene = Scene([shape], background=background, frame_count=16)
    program = recover(scene, tmp_path)
    assert len(program.objects) == (2 if kind == "two tones" else 1)
    assert pose_error(program, scene, shape) < 0.5
    assert mean_error(program, tmp_path) < 0.015


def test_a_given_background_frees_what_never_moves(tmp_path):
    logo = Sprite([(flag(36), (255, 255, 255))], pose(80, 48))
    Image.fromarray(photograph().round().astype(np.uint8)).save(tmp_path / "behind.png")
    scene = Scene([logo], background=photograph())
    assert not recover(scene, tmp_path).objects
    program = recover(scene, tmp_path, background=tmp_path / "behind.png")
    assert len(program.objects) == 1
    assert isinstance(program.background, Bitmap)


def test_a_background_of_another_shape_is_refused(tmp_path):
    Image.new("RGB", (50, 50)).save(tmp_path / "square.png")
    with pytest.raises(mv.MotionVecError, match="50×50"):
        recover(three_shapes(), tmp_path, background=tmp_path / "square.png")


def test_components_keep_touching_colours_together(tmp_path):
    pill = Sprite(
        [(box(30, 30, -15), RED), (box(30, 30, 15), BLUE)], lambda f: pose(50 + 4 * f, 48)
    )
    assert len(recover(Scene([pill]), tmp_path, regions="edges").objects) == 2
    assert len(recover(Scene([pill]), tmp_path, regions="components").objects) == 1


def test_motion_is_the_simplest_that_fits(tmp_path):
    ball = Sprite([(disc(12), RED)], lambda f: pose(20 + 5.3 * f, 20, rotation=25 * f))
    bar = Sprite([(box(50, 8), BLUE)], lambda f: pose(50, 64, rotation=33 * f))
    block = Sprite([(flag(30), GREEN)], lambda f: pose(125, 64 - 2.5 * max(f - 5, 0)))
    scene = Scene([ball, bar, block])
    program = recover(scene, tmp_path, dense_keys=False)
    rolled, turned, slid = (object_of(program, scene, sprite, 0) for sprite in scene.sprites)
    assert all(o.scale_x.is_constant and o.skew.is_constant for o in program.objects)
    assert rolled.rotation.is_constant and slid.rotation.is_constant
    assert np.diff(turned.rotation.sample(range(12))) == pytest.approx(33, abs=1)
    assert np.ptp(slid.matrices(range(6)), axis=0).max() == 0


def test_a_patterned_ball_is_seen_to_spin(tmp_path):
    lines = [(box(26, 0.9, 0, y), PAPER) for y in (-12, -7, -2, 3)]
    ball = Sprite([(disc(20), BLUE), *lines], lambda f: pose(40 + 5 * f, 48, rotation=14 * f))
    (obj,) = recover(Scene([ball]), tmp_path).objects
    assert obj.appearance.is_constant
    assert np.diff(obj.rotation.sample(range(12))) == pytest.approx(14, abs=2)


def test_a_fade_is_opacity(tmp_path):
    opacity = np.interp(range(16), [3, 15], [1, 0.2])
    shape = Sprite([(flag(44), BLUE)], lambda f: pose(50 + 2 * f, 48), opacity=lambda f: opacity[f])
    (obj,) = recover(Scene([shape], frame_count=16), tmp_path).objects
    assert obj.appearance.is_constant
    assert obj.opacity.sample(range(16)) == pytest.approx(opacity, abs=0.04)


def test_a_translucent_overlap_is_no_third_object(tmp_path):
    def glass(color, x, step):
        fading = lambda f: max(1 - 0.15 * f, 0.5)  # noqa: E731
        return Sprite([(disc(20), color)], lambda f: pose(x + step * f, 48), opacity=fading)

    scene = Scene([glass(RED, 30, 3), glass(BLUE, 130, -3)], frame_count=15)
    program = recover(scene, tmp_path)
    assert len(program.objects) == 2
    assert [obj.opacity.at(14) for obj in program.objects] == pytest.approx([0.5, 0.5], abs=0.05)
    assert mean_error(program, tmp_path) < 0.012


def test_a_colour_change_stays_one_object(tmp_path):
    def parts(frame):
        return [(box(44, 30), RED if frame < 6 else GREEN)]

    scene = Scene([Sprite(parts, lambda f: pose(50 + 4 * f, 48))])
    program = recover(scene, tmp_path, bitmaps=False)
    (obj,) = program.objects
    assert np.abs(np.subtract(obj.appearance.at(2).shapes[0].fill.rgb, RED)).max() <= 2
    assert np.abs(np.subtract(obj.appearance.at(9).shapes[0].fill.rgb, GREEN)).max() <= 2


def test_a_stroke_drawn_on_a_panel_stays_one_object(tmp_path):
    def stroke(frame):
        across, down = min(10 + 10 * frame, 60), max(8 * (frame - 5), 0)
        return [
            (box(across, 8, across / 2), YELLOW),
            (box(8, 8 + down, across - 4, down / 2), YELLOW),
        ]

    scene = Scene([Sprite([(box(130, 84), INK)], pose(80, 48)), Sprite(stroke, pose(45, 24), 1)])
    program = recover(scene, tmp_path)
    assert len(program.objects) == 2
    assert worst_share_wrong(program, scene) < 0.004


def test_a_scene_cut(tmp_path):
    first = Scene([Sprite([(disc(14), RED)], lambda f: pose(30 + 6 * f, 48))])
    second = Scene([Sprite([(flag(40), YELLOW)], lambda f: pose(80, 48, 9 * f))], background=INK)
    video = encode(first.frames() + second.frames()[:8], tmp_path / "clip.mp4")
    program = mv.vectorize(video)
    assert [len(shot.members) for shot in program.shots] == [1, 1]
    assert len(program.objects) == len(program.backdrops) == 2
    assert mean_error(program, tmp_path) < 0.012


def test_the_default_result_is_what_a_designer_would_build(tmp_path):
    ease = mv.Easing(0.42, 0, 0.58, 1)
    ball = Sprite([(disc(14), RED)], lambda f: pose(24 + 110 * float(ease(f / 23)), 24))
    bar = Sprite([(box(50, 14, 18), BLUE)], lambda f: pose(60, 68, rotation=-25 + 2 * f))
    scene = Scene([ball, bar], size=(160, 112), frame_count=24)
    program = recover(scene, tmp_path, bitmaps=False, dense_keys=False)
    round_one, long_one = (object_of(program, scene, sprite, 0) for sprite in scene.sprites)
    for obj, kind, color in ((round_one, Ellipse, RED), (long_one, Rectangle, BLUE)):
        drawing = obj.appearance.at(0)
        assert isinstance(drawing, Drawing)
        assert [type(shape.geometry) for shape in drawing.shapes] == [kind]
        assert np.abs(np.subtract(drawing.shapes[0].fill.rgb, color)).max() <= 2
    assert (len(round_one.x), len(round_one.y), len(long_one.rotation)) == (2, 1, 2)
    assert long_one.transform(0).apply(long_one.anchor) == pytest.approx((60, 68), abs=0.7)


def test_a_translucent_shape_in_a_clip_with_alpha(tmp_path):
    glass = Sprite([(box(40, 30), RED)], lambda f: pose(40 + 5 * f, 48), opacity=0.5)
    for frame, rows in enumerate(Scene([glass], background=None).frames()):
        Image.fromarray(rows).save(tmp_path / f"frame{frame}.png")
    program = mv.vectorize(tmp_path)
    assert program.background is None
    assert np.abs(Renderer(program).frame(4)[48, 60] - np.array([*RED, 128])).max() <= 4


def test_a_bar_that_closes_and_opens_again_keeps_sharp_ends(tmp_path):
    widths = [130, 90, 40, 12, 4, 1.5, 4, 12, 40, 90, 120, 128]
    scene = Scene([Sprite(lambda f: [(box(widths[f], 50), GREEN)], pose(80, 48))], background=INK)
    (obj,) = recover(scene, tmp_path).objects
    assert np.abs(obj.matrices(range(12))[:, :2, :2]).max() <= 3
    assert worst_share_wrong(obj.program, scene) < 0.004
