"""One appearance, against answers known from geometry."""

import math

import numpy as np
import pytest
from hypothesis import given

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Color,
    Contour,
    Ellipse,
    Outline,
    Rectangle,
    Stroke,
)
from motionvec_engine.render import rasterize
from tests.support.programs import INK, box, disc, drawn, picture
from tests.support.strategies import affines

CENTRE, SIZE = Affine.translate(50, 50), (100, 100)


def test_edges_cover_their_share_of_a_pixel_in_premultiplied_colour():
    drawing = drawn(Rectangle(0.25, 0.5, 2, 1.5), Color(255, 0, 51, 0.5))
    pixels = rasterize(drawing, Affine(), (4, 3))
    assert (pixels.shape, pixels.dtype) == ((3, 4, 4), np.float32)
    cover = np.outer([0.5, 1, 0], [0.75, 1, 0.25, 0])
    assert pixels == pytest.approx(cover[..., None] * [0.5, 0, 0.1, 0.5])


@given(affines())
def test_a_shape_keeps_its_area_and_its_centre_under_any_transform(matrix):
    linear = Affine(matrix.a, matrix.b, matrix.c, matrix.d, 50.3, 49.6)
    alpha = rasterize(box(8, 6), linear, SIZE)[..., 3].astype(float)
    assert alpha.sum() == pytest.approx(
        48 * abs(matrix.a * matrix.d - matrix.b * matrix.c), rel=0.03
    )
    centre = (np.indices(alpha.shape) + 0.5) * alpha / alpha.sum()
    assert centre.sum(axis=(1, 2)) == pytest.approx([49.6, 50.3], abs=0.1)


def line(*corners, **stroke):
    return drawn(
        Outline((Contour.polygon([*corners], closed=False),)), None, Stroke(INK, 10, **stroke)
    )


SQUARE = Rectangle(-20, -20, 40, 40).contours[0]
SHIFTED = Rectangle(0, 0, 40, 40).contours[0]
CORNER = (-20, 0), (0, 0), (0, 20)


@pytest.mark.parametrize(
    ("drawing", "area"),
    [
        (disc(30), math.pi * 900),
        (drawn(Ellipse(0, 0, 20, 20), None, Stroke(INK, 30)), math.pi * (35**2 - 5**2)),
        (drawn(Outline((SQUARE, SHIFTED)), INK), 2400),
        (drawn(Outline((SQUARE, SHIFTED), even_odd=False), INK), 2800),
        (line((0, 0), (30, 0), cap="butt"), 300),
        (line((0, 0), (30, 0), cap="square"), 400),
        (line((0, 0), (30, 0), (0, 0)), 300 + math.pi * 25),
        (line((3, 3), (3, 3)), math.pi * 25),
        (line(*CORNER, cap="butt", join="miter"), 400),
        (line(*CORNER, cap="butt", join="bevel"), 387.5),
        (line(*CORNER, cap="butt", join="round"), 375 + math.pi * 25 / 4),
        (drawn(Rectangle(0, 0, 0, 9), INK, Stroke(INK, 4)), 0),
        (drawn(Outline(()), INK), 0),
    ],
)
def test_fills_and_strokes_have_their_areas(drawing, area):
    alpha = rasterize(drawing, CENTRE @ Affine.rotate(17), SIZE)[..., 3]
    assert alpha.sum() == pytest.approx(area, rel=0.002, abs=0.5)


def test_an_image_on_whole_pixels_is_copied():
    straight = picture().pixels / 255
    expected = np.dstack([straight[..., :3] * straight[..., 3:], straight[..., 3]])
    assert rasterize(picture(), Affine.translate(16, 12), (32, 24)) == pytest.approx(
        expected, abs=1 / 255
    )


def test_a_shrunken_image_is_averaged_and_not_sampled():
    stripes = np.zeros((64, 64, 3), np.uint8)
    stripes[:, ::4] = 255
    small = rasterize(Bitmap.from_pixels(stripes), Affine.scale(1 / 8), (8, 8))
    assert small[..., 0] == pytest.approx(0.25, abs=0.01)


@pytest.mark.parametrize("appearance", [disc(), picture(soft=False)])
def test_extreme_transforms_are_safe(appearance):
    assert not rasterize(appearance, Affine.scale(0), (8, 8)).any()
    assert not rasterize(appearance, Affine.translate(1e15), (8, 8)).any()
    assert not rasterize(appearance, Affine.translate(math.nan), (8, 8)).any()
    assert rasterize(appearance, Affine.scale(1e9), (8, 8))[..., 3] == pytest.approx(1)
