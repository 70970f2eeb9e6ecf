"""A line that is drawn on while it grows is one path with a trim, and a face carries its mouth."""

from dataclasses import replace

import numpy as np
import pytest

from motionvec_engine.program import Color, Contour, Ellipse, Outline, Shape, Stroke, Track, Trim
from tests.vectorize.layers.designs import (
    FORMS,
    FRAMES,
    counterpart,
    design,
    drawn,
    gaps,
    keys,
    polygon,
    recovered,
)

INK, YELLOW = Color(30, 40, 70), (250, 210, 90)
BETWEEN = np.arange(2, FRAMES - 1) + 0.5


def assert_trimmed(result, true):
    [line] = result.objects
    [look] = line.appearance.keys
    animated = {name.split(".")[0] for name, _ in look.appearance.shapes[0].tracks}
    assert animated == {"trim"}
    assert np.mean(gaps(result, true, BETWEEN) > 130) < 0.001


@pytest.mark.parametrize("form", FORMS)
def test_a_tick(tmp_path, form):
    path = polygon([(-40, 0), (-12, 28), (44, -34)], closed=False)
    tick = Shape(path, None, Stroke(INK, 12), trim=Trim()).keyed("trim.end", keys(0.2, 1))
    zoom = keys(0.6, 1.2)
    true = design(drawn(tick, x=96.0, y=64.0, scale_x=zoom, scale_y=zoom))
    assert_trimmed(recovered(true, tmp_path, form), true)


def test_an_arc_both_of_whose_ends_move(tmp_path):
    arc = Shape(Ellipse(0, 0, 40, 40), None, Stroke(INK, 7), trim=Trim())
    arc = arc.keyed("trim.end", keys(0.2, 0.8)).keyed("trim.offset", keys(0, 0.4))
    zoom = keys(0.7, 1.3)
    true = design(drawn(arc, x=96.0, y=64.0, scale_x=zoom, scale_y=zoom))
    assert_trimmed(recovered(true, tmp_path), true)


def test_a_squashed_smile_is_a_stroke_that_hangs_from_its_face(tmp_path):
    def smile(depth):
        points = (-32, 0), (-20, depth), (20, depth), (32, 0)
        return Outline((Contour(points, closed=False),))

    line = Shape(smile(8), None, Stroke(INK, 13)).keyed("geometry", keys(smile(8), smile(26)))
    face = drawn(Ellipse(96, 64, 54, 54), YELLOW)
    mouth = drawn(line, x=96.0, y=72.0, scale_y=Track.constant(0.93))
    ball = drawn(Ellipse(0, 0, 6, 6), INK.rgb, x=keys(64, 128), y=38.0)
    result = recovered(design(face, mouth, ball), tmp_path)
    face, mouth, ball = (counterpart(result, obj) for obj in (face, mouth, ball))
    assert replace(mouth.appearance.at(0).shapes[0].stroke, width=0, color=INK) == Stroke(INK, 0)
    assert (mouth.parent, ball.parent) == (face, None)
