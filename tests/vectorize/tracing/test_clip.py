"""What belongs to the whole clip: palette, look-alikes, background and compression."""

import cv2
import numpy as np
import pytest

from motionvec_engine.program import (
    Bitmap,
    Color,
    Drawing,
    LinearGradient,
    Looks,
    Object,
    Program,
    Rectangle,
)
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.tracer import trace_program
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, box, disc, flag, star
from tests.vectorize.tracing.recovered import (
    art,
    color_error,
    outline_error,
    recover,
    stage,
    through_h264,
)


def traced_together(*pictures):
    objects = [Object(appearance=Looks.constant(recover(picture)[0])) for picture in pictures]
    trace_program(stage(*objects))
    return objects


def photograph(size=(96, 96)):
    rng = np.random.default_rng(3)
    octaves = [
        cv2.resize(rng.normal(0, 22, (cells, cells, bands)), size, interpolation=cv2.INTER_CUBIC)
        for cells, bands in ((4, 3), (12, 3), (30, 1))
    ]
    return (128 + octaves[0] + octaves[1] / 2 + octaves[2][..., None]).clip(0, 255).astype("u1")


def traced_background(rows):
    program = Program(rows.shape[1::-1], 30, 1, Bitmap.from_pixels(through_h264([rows])[0]))
    trace_program(program)
    return program.background


def test_objects_share_one_palette():
    other = (212, 50, 47)
    parts = (disc(40), RED), (box(30, 30), RED), (star(9, 5), RED), (box(60, 60), other)
    fills = [obj.appearance.at(0).shapes[0].fill for obj in traced_together(*map(art, parts))]
    assert fills[0] == fills[1] == fills[2] != fills[3]


def test_look_alikes_come_out_identical_and_stay_in_place():
    polygons = [flag(50) + shift for shift in ((0, 0), (7.3, -4.6), (-11.5, 9.2))]
    a, b, c, larger = traced_together(
        art((polygons[0], RED)),
        art((polygons[1], RED)),
        art((polygons[2], BLUE)),
        art((flag(52), RED)),
    )
    assert a.appearance == b.appearance != larger.appearance
    first, recolored = (obj.appearance.at(0).shapes[0] for obj in (a, c))
    assert first.geometry == recolored.geometry and color_error(recolored.fill, BLUE) <= 2
    assert max(map(outline_error, (a, b, c), polygons)) < 0.6


def test_the_same_outline_with_another_inside_is_no_look_alike():
    plain, dotted = traced_together(art((disc(30), RED)), art((disc(30), RED), (disc(3), INK)))
    assert [len(obj.appearance.at(0).shapes) for obj in (plain, dotted)] == [1, 2]


def test_a_photograph_and_a_glow_stay_images():
    photo, glow = art((disc(40), RED)), art((disc(24), RED))
    photo[..., :3], glow[..., :3] = photograph(), RED
    glow[..., 3] = cv2.GaussianBlur(glow[..., 3], (0, 0), 7)
    for obj in traced_together(photo, glow):
        assert obj.appearance.at(0).media_type == "image/webp"


def test_grain_stays_an_image_but_hatching_is_traced():
    grainy = art((disc(20), (128, 128, 128)))
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 32, (96, 96)), (0, 0), 1)
    grainy[..., :3] = 128 + noise[..., None]
    stripes = [(box(60, 2.2, 0, y), (250, 160, 150)) for y in range(-24, 25, 8)]
    objects = traced_together(grainy, art((box(60, 60), RED), *stripes, rotation=20))
    texture, hatching = (obj.appearance.at(0) for obj in objects)
    assert isinstance(texture, Bitmap) and len(hatching.shapes) == 1 + len(stripes)


def test_a_plain_background_is_a_colour():
    assert color_error(traced_background(np.full((64, 96, 3), GREEN, np.uint8)), GREEN) <= 2


def test_two_tones_are_two_rectangles_that_fill_the_frame():
    rows = np.full((120, 160, 3), YELLOW, np.uint8)
    rows[91:] = INK
    sky, floor = traced_background(rows).shapes
    assert sky.geometry == Rectangle(0, 0, 160, 120) and color_error(floor.fill, INK) <= 2
    band = floor.geometry
    assert (band.x, band.width, band.y + band.height) == pytest.approx((0, 160, 120))
    assert band.y == pytest.approx(91, abs=0.2)


def test_a_gradient_background_is_a_gradient():
    rows = np.linspace(BLUE, (150, 200, 240), 120)[:, None].repeat(160, axis=1).round()
    (shape,) = traced_background(rows.astype(np.uint8)).shapes
    assert isinstance(shape.fill, LinearGradient) and len(shape.fill.stops) == 2
    assert shape.fill.start[0] == shape.fill.end[0]


def test_paper_and_photographs_stay_images_in_the_background():
    grain = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 14, (96, 96)), (0, 0), 1)
    for rows in (photograph(), (225 + grain)[..., None].repeat(3, axis=2).astype(np.uint8)):
        assert isinstance(traced_background(rows), Bitmap)


def test_compression_is_small_and_close_and_keeps_the_alpha():
    cutout = art((disc(40), RED))
    cutout[..., :3] = photograph() * (cutout[..., 3:] > 0)
    obj = Object(appearance=Looks.constant(Bitmap.from_pixels(cutout, 8, 8, (48, 48))))
    program = Program((640, 480), 30, 1, Bitmap.from_pixels(photograph((640, 480))), [obj])
    before = program.copy()
    compress_bitmaps(program)
    assert len(write_svg(program)) < 0.5 * len(write_svg(before))
    gap = Renderer(program).frame(0).astype(float) - Renderer(before).frame(0)
    assert np.linalg.norm(gap, axis=2).mean() / 255 < 0.01
    image = obj.appearance.at(0)
    assert image.bounds == (8, 8, 56, 56) and (image.pixels[..., 3] == cutout[..., 3]).all()
    assert image.pixels[cutout[..., 3] == 0, :3].mean() > 90, "black lies under the rim"


def test_tracing_is_repeatable_and_its_result_is_left_alone():
    bitmaps = recover(*(art((star(40, 16 + 2 * f), RED), (disc(6), INK)) for f in range(4)))
    programs = [stage(Object(appearance=Looks(enumerate(bitmaps))), frame_count=4) for _ in "ab"]
    for program in (*programs, programs[1]):
        trace_program(program)
    files = [write_svg(program) for program in programs]
    assert files[0] == files[1]
    loaded = read_svg(files[0])
    assert isinstance(loaded.objects[0].appearance.at(1.5), Drawing)
    assert isinstance(loaded.background, Color)
