"""Colours, outlines, images, and looks over time."""

import io

import numpy as np
import pytest
from hypothesis import given
from PIL import Image

from motionvec_engine.program import (
    LINEAR,
    Bitmap,
    Color,
    Ellipse,
    Look,
    Looks,
    MotionVecError,
    Rectangle,
    Stroke,
)
from tests.support.programs import INK, box, disc, drawn, picture
from tests.support.strategies import looks


@pytest.mark.parametrize(
    ("text", "color"),
    [
        (" Teal ", Color(0, 128, 128)),
        ("#F80", Color(255, 136, 0)),
        ("#ff000033", Color(255, 0, 0, 0.2)),
        ("rgba(255, 0, 0, 1)", Color(255, 0, 0)),
        ("rgb(100% 0% 20% / .5)", Color(255, 0, 51, 0.5)),
        ("hsla(240deg, 100%, 50%, 25%)", Color(0, 0, 255, 0.25)),
        ("transparent", Color(0, 0, 0, 0)),
    ],
)
def test_colours_are_read_as_in_css(text, color):
    assert Color.parse(text) == color


@pytest.mark.parametrize(
    "text", ["", "reddish", "#12", "rgb(1, 2)", "rgb(nan 0 0)", "hsl(inf 0 0)"]
)
def test_what_is_no_colour_is_refused(text):
    with pytest.raises(MotionVecError, match="not a colour"):
        Color.parse(text)


def test_the_contours_of_simple_shapes_follow_them():
    x, y = Ellipse(1, 2, 30, 10).contours[0].flatten().T
    assert np.hypot((x - 1) / 30, (y - 2) / 10) == pytest.approx(1, abs=3e-4)
    pill = Rectangle(0, 0, 40, 10, radius=99)
    x, y = pill.contours[0].flatten().T
    assert np.hypot(x - np.clip(x, 5, 35), y - 5) == pytest.approx(5, abs=2e-3)
    assert drawn(pill, None, Stroke(INK, 2)).bounds == pytest.approx((-1, -1, 41, 11))


def encoded(image: Image.Image, kind: str, **options) -> Bitmap:
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return Bitmap(buffer.getvalue(), 0, 0, 1, 1)


def test_images_are_decoded_as_browsers_show_them():
    assert encoded(Image.new("I;16", (1, 1), 0x8080), "PNG").pixels.tolist() == [
        [[128] * 3 + [255]]
    ]
    exif = Image.Exif()
    exif[0x0112] = 6
    turned = encoded(Image.new("RGB", (16, 8)), "JPEG", exif=exif)
    assert (turned.pixel_size, turned.pixels.shape) == ((8, 16), (16, 8, 4))


def test_a_damaged_image_is_an_error():
    with pytest.raises(MotionVecError, match="damaged"):
        _ = Bitmap(picture().data[:200], 0, 0, 1, 1).pixels


def test_looks_blend_numbers_and_colours():
    blend = Looks(
        [Look(2, disc(10, Color(0, 0, 0, 0)), LINEAR), Look(6, disc(20, Color(200, 0, 40)))]
    )
    assert blend.at(3) == disc(12.5, Color(50, 0, 10, 0.25))
    assert (blend.at(-1), blend.at(9)) == (blend.keys[0].appearance, blend.keys[-1].appearance)


@pytest.mark.parametrize("other", [box(), picture()])
def test_only_drawings_of_one_structure_blend(other):
    with pytest.raises(MotionVecError, match="cannot blend"):
        Looks([Look(0, disc(), LINEAR), Look(4, other)])


@given(looks(12))
def test_the_runs_of_looks_cover_the_clip_and_show_the_same(given_looks):
    assert Looks(given_looks.keys) == given_looks
    shown = [Looks(run).at(f) for a, b, run in given_looks.runs(12) for f in range(a, b + 1)]
    assert shown == [given_looks.at(frame) for frame in range(12)]
