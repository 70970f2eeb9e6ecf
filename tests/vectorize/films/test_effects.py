"""Shadows, glows and blurs come back as filters on their objects, and parallax as planes."""

import numpy as np
import pytest
from PIL import Image

import motionvec_engine as mv
from motionvec_engine.program import Blur, Color, Ellipse, Program, Rectangle, Shadow, Track
from motionvec_engine.render import Renderer
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW
from tests.vectorize.layers.designs import counterpart, design, drawn, gaps, keys, recovered


def shadow(rgba, x, y, sigma):
    return (Shadow(*map(Track.constant, (Color(*rgba), x, y, sigma))),)


def numbers(effect):
    return effect.x.at(0), effect.y.at(0), effect.sigma.at(0)


def test_each_drop_shadow_is_an_effect_on_its_object_and_no_motion_blur(tmp_path):
    cast = shadow((0, 0, 0, 0.5), 4, 5, 4)
    truth = design(
        drawn(Rectangle(-30, -35, 60, 70), BLUE, 50, 60, filters=cast),
        drawn(Ellipse(0, 0, 18, 18), YELLOW, keys(160, 70), keys(35, 85), filters=cast),
    )
    result = recovered(truth, tmp_path)
    assert (len(result.objects), result.shutter) == (2, 0)
    for obj in result.objects:
        [effect] = obj.filters
        assert numbers(effect) == pytest.approx((4, 5, 4), abs=0.8)
    assert gaps(result, truth).mean() < 1.5


def test_the_light_stays_put_while_an_object_turns(tmp_path):
    turn = keys(0, 90)
    angles = np.radians(turn.sample(np.arange(16)))
    x, y = (Track.from_arrays(np.arange(16), 8 * f(angles)) for f in (np.sin, np.cos))
    cast = Shadow(Track.constant(Color(0, 0, 0, 0.5)), x, y, Track.constant(4))
    truth = design(drawn(Rectangle(-35, -20, 70, 40), RED, 96, 60, rotation=turn, filters=(cast,)))
    result = recovered(truth, tmp_path)
    [obj] = result.objects
    assert len(obj.filters) == 1
    assert (gaps(result, truth) > 24).mean() < 0.01


def test_a_glow_on_a_transparent_clip_keeps_its_colour(tmp_path):
    glow = shadow((*YELLOW, 0.9), 0, 0, 7)
    ball = drawn(Ellipse(0, 0, 16, 16), YELLOW, keys(45, 75, last=5), 48, filters=glow)
    renderer = Renderer(Program((120, 96), 30, 6, None, [ball]))
    for frame in range(6):
        Image.fromarray(renderer.frame(frame)).save(tmp_path / f"{frame}.png")
    [obj] = mv.vectorize(tmp_path).objects
    [effect] = obj.filters
    assert numbers(effect) == pytest.approx((0, 0, 7), abs=0.7)
    assert effect.color.at(0).rgb == pytest.approx(YELLOW, abs=10)
    assert effect.color.at(0).alpha == pytest.approx(0.9, abs=0.1)


def test_a_blurred_shape_is_one_sharp_shape_with_a_blur(tmp_path):
    truth = design(
        drawn(Ellipse(0, 0, 34, 28), RED, keys(50, 90), 64, filters=(Blur(Track.constant(4)),)),
        drawn(Rectangle(0, 0, 24, 24), INK, 158, keys(20, 80)),
    )
    result = recovered(truth, tmp_path)
    blurred, sharp = (counterpart(result, obj) for obj in truth.objects)
    assert (len(result.objects), sharp.filters) == (2, ())
    assert blurred.filters[0].sigma.sample(np.arange(16)) == pytest.approx(4, abs=0.7)


def test_a_blur_that_clears_has_keys(tmp_path):
    clearing = Blur(keys(7, 0, 0))
    truth = design(drawn(Rectangle(-50, -25, 100, 50), BLUE, 96, 64, filters=(clearing,)))
    [obj] = recovered(truth, tmp_path).objects
    assert obj.filters[0].sigma.sample([0, 3, 12]) == pytest.approx([7, 4.2, 0], abs=1.2)


def test_parallax_is_a_few_planes_in_one_camera(tmp_path):
    def row(y, travel, side, *colors):
        boxes = (Rectangle(14 + 70 * n, y, side + 3 * n, side) for n in range(len(colors)))
        return [drawn(box, c, keys(0, -travel)) for box, c in zip(boxes, colors, strict=True)]

    truth = design(
        *row(8, 30, 14, GREEN, RED, BLUE),
        *row(40, 66, 30, INK, YELLOW, GREEN, RED),
        *row(95, 120, 18, BLUE, INK, YELLOW, RED),
    )
    result = recovered(truth, tmp_path)
    groups = {group.name: group for group in result.groups}
    assert sorted(groups) == ["camera", "far layer", "near layer"]
    assert groups["far layer"].group is groups["near layer"].group is groups["camera"]
    assert [len(group.x) for group in groups.values()] == [2, 2, 2]
    assert [obj.tracks() for obj in result.objects] == [{}] * 11
    assert (gaps(result, truth) > 90).mean() < 0.002
