"""A program with a few wrong numbers is brought to the video, and a right one is left alone."""

from dataclasses import replace

import numpy as np
import pytest

from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Stroke, Track
from motionvec_engine.vectorize.adjustment.adjuster import adjust
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.video.clip import open_clip
from tests.vectorize.layers.designs import FORMS, FRAMES, design, drawn, film, keys, polygon

NAVY, SKY, WHITE = (20, 30, 90), (36, 157, 237), (255, 255, 255)
CORNERS = np.array([(20, 20), (70, 26), (60, 70), (26, 58)], float)


def adjusted(draft, true, folder, form="h264", on_trial=()):
    adjust(draft, Projector(open_clip(film(true, folder, form))), range(FRAMES), on_trial)
    return draft


def shape_of(obj):
    return obj.appearance.at(0).shapes[0]


def ring(rgb, width):
    return drawn(Shape(Ellipse(96, 64, 40, 30), None, Stroke(Color(*rgb), width)), x=keys(0, 9))


@pytest.mark.parametrize("form", FORMS)
def test_nodes_sizes_and_widths(tmp_path, form):
    def card(off):
        corners = CORNERS + off * np.array([(1, 0), (0, -1), (0, 0), (-1, 1)])
        disc = Ellipse(160 + off / 2, 30, 14 + off / 2, 14 + off / 2)
        return design(drawn(polygon(corners), NAVY), drawn(disc, SKY), ring(NAVY, 2 + off))

    blot, disc, line = map(shape_of, adjusted(card(0.45), card(0), tmp_path, form).objects)
    assert np.abs(np.array(blot.geometry.contours[0].points[:-1:3]) - CORNERS).max() < 0.2
    assert disc.geometry.rx == disc.geometry.ry == pytest.approx(14, abs=0.07)
    assert disc.geometry.cx == pytest.approx(160, abs=0.07)
    assert line.stroke.width == pytest.approx(2, abs=0.12)


def test_a_repeat_is_moved_and_keeps_the_shape_that_it_shares(tmp_path):
    def card(off):
        places = 0, 50 + off, 100
        return design(*(drawn(polygon(CORNERS), NAVY, x=x, source="a") for x in places))

    objects = adjusted(card(0.5), card(0), tmp_path).objects
    assert objects[0].appearance == objects[1].appearance == objects[2].appearance
    assert objects[1].x.at(0) - objects[0].x.at(0) == pytest.approx(50, abs=0.15)


@pytest.mark.parametrize("name, true, off", [("rotation", 0, 0.9), ("scale", 1, 0.016)])
def test_a_repeat_is_turned_and_scaled(tmp_path, name, true, off):
    def card(value):
        objects = [drawn(polygon(CORNERS - 45), NAVY, x, 64.0, source="a") for x in (32.0, 96, 160)]
        for channel in ("scale_x", "scale_y") if name == "scale" else (name,):
            setattr(objects[1], channel, Track.constant(value))
        return design(*objects)

    objects = adjusted(card(true + off), card(true), tmp_path).objects
    first, second = (getattr(obj, name.replace("scale", "scale_x")).at(0) for obj in objects[:2])
    assert abs(second - first) < 0.4 * off


def test_an_opacity(tmp_path):
    def card(least):
        return design(drawn(Rectangle(30, 30, 60, 50), NAVY, opacity=keys(least, 1)))

    [box] = adjusted(card(0.4), card(0.3), tmp_path).objects
    assert box.opacity.values == pytest.approx((0.3, 1), abs=0.02)


@pytest.mark.parametrize("true, tinted", [(WHITE, (250, 248, 222)), ((220, 60, 50), (190, 70, 75))])
def test_the_tint_of_a_thin_line_that_video_bleeds(tmp_path, true, tinted):
    def card(rgb):
        return design(drawn(Rectangle(10, 10, 172, 108), SKY), ring(rgb, 2))

    line = shape_of(adjusted(card(tinted), card(true), tmp_path).objects[1])
    assert np.abs(np.subtract(line.stroke.color.rgb, true)).max() <= 12


def test_a_thing_that_is_missing_does_not_pale_its_neighbour(tmp_path):
    hidden = drawn(Rectangle(50, 50, 20, 30), WHITE)
    draft = adjusted(design(ring(NAVY, 3)), design(ring(NAVY, 3), hidden), tmp_path)
    assert np.abs(np.subtract(shape_of(draft.objects[0]).stroke.color.rgb, NAVY)).max() <= 4


@pytest.mark.parametrize("form", FORMS)
def test_what_is_right_stays_as_it_is(tmp_path, form):
    def card():
        return design(drawn(polygon(CORNERS), SKY, y=keys(0, 30)), ring(NAVY, 4))

    for ours, true in zip(
        adjusted(card(), card(), tmp_path, form).objects, card().objects, strict=True
    ):
        assert (ours.appearance, ours.x, ours.y) == (true.appearance, true.x, true.y)


def test_a_line_on_trial_stays_only_if_the_video_has_it(tmp_path):
    true = ring(NAVY, 1)
    false = drawn(replace(shape_of(true), geometry=Ellipse(96, 64, 20, 12)), x=Track.constant(0))
    draft = design(kept := ring(NAVY, 1), false)
    assert [*adjusted(draft, design(true), tmp_path, on_trial=draft.objects).objects] == [kept]
