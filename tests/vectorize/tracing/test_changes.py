"""What an appearance that changes comes back as."""

import numpy as np

from motionvec_engine.program import Bitmap, Drawing, Easing, Rectangle
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, box, disc, flag, star
from tests.vectorize.tracing.recovered import (
    art,
    color_error,
    line,
    outline_error,
    rounded_box,
    traced,
)

EASE = Easing(0.42, 0, 0.58, 1)


def mix(start, end, progress):
    return np.add(start, np.subtract(end, start) * float(progress))


def cuts(obj):
    return len(obj.appearance.runs(obj.program.frame_count)) - 1


def test_a_colour_change_is_two_keys_on_one_shape():
    colors = [tuple(mix(RED, BLUE, EASE(f / 15)).round().astype(int)) for f in range(16)]
    obj = traced(*(art((flag(70), color)) for color in colors))
    first, last = obj.appearance.keys
    assert first.appearance.shapes[0].geometry == last.appearance.shapes[0].geometry
    for frame, color in enumerate(colors):
        assert color_error(obj.appearance.at(frame).shapes[0].fill, color) <= 4


def test_noise_alone_makes_no_keys():
    pictures = [art((star(40, 20) + 0.04 * (f % 3), GREEN)) for f in range(6)]
    assert traced(*pictures).appearance.is_constant


def test_a_polygon_morphs_with_two_keys():
    other = flag(70) + np.array([(6, 4), (0, 0), (9, 0), (0, 8), (8, 3), (4, -6), (-5, 0)])
    polygons = [mix(flag(70), other, EASE(f / 13)) for f in range(14)]
    obj = traced(*(art((polygon, BLUE)) for polygon in polygons))
    assert len(obj.appearance.keys) == 2 and cuts(obj) == 0
    assert max(outline_error(obj, p, frame) for frame, p in enumerate(polygons)) < 0.8


def test_a_disc_grows_points_without_a_cut():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    polygons = [(30 + 0.5 * f * np.cos(5 * angles))[:, None] * rays for f in range(12)]
    obj = traced(*(art((polygon, RED)) for polygon in polygons))
    assert cuts(obj) == 0 and len(obj.appearance.keys) <= 4
    assert max(outline_error(obj, p, frame) for frame, p in enumerate(polygons)) < 0.8


def test_a_bar_that_grows_from_a_dot_stays_a_rectangle():
    polygons = [rounded_box(14 + 6 * f, 14, 7) for f in range(11)]
    obj = traced(*(art((polygon, GREEN)) for polygon in polygons))
    assert len(obj.appearance.keys) == 2 and cuts(obj) == 0
    assert isinstance(obj.appearance.at(5).shapes[0].geometry, Rectangle)
    assert outline_error(obj, polygons[5], 5) < 0.5


def test_a_line_drawn_on_is_one_stroke_with_few_keys():
    corner, lines = np.array([-8, 22]), []
    for f in range(12):
        tip = mix((-8, 22), (30, -20), (f - 3) / 8)
        ends = [corner, tip] if f > 3 else [mix((-34, -4), corner, (f + 4) / 7)]
        lines.append([(-34, -4), *ends])
    obj = traced(*(art((line(points, 6), INK)) for points in lines))
    assert cuts(obj) == 0 and len(obj.appearance.keys) <= 5
    for frame, points in enumerate(lines):
        (shape,) = obj.appearance.at(frame).shapes
        ends = sorted(shape.geometry.contours[0].points[k] for k in (0, -1))
        assert shape.stroke and np.abs(np.subtract(ends, [points[0], points[-1]])).max() < 1


def test_only_the_part_that_moves_changes():
    def face(f):
        eye = disc(1) * (8, 8 - 0.6 * f) + (14, -10)
        return art((disc(42), YELLOW), (eye, INK), (disc(7, -14, -10), INK))

    first, last = traced(*map(face, range(9))).appearance.keys
    pairs = zip(first.appearance.shapes, last.appearance.shapes, strict=True)
    assert sorted(a == b for a, b in pairs) == [False, True, True]


def test_a_sudden_change_stays_a_cut():
    obj = traced(*[art((box(50, 30), RED))] * 4, *[art((box(30, 60), BLUE))] * 4)
    assert [(key.frame, key.easing.hold) for key in obj.appearance.keys] == [(0, True), (4, True)]


def test_a_cut_to_a_texture_is_a_cut_to_an_image():
    texture = art((disc(40), RED))
    texture[..., :3] = np.random.default_rng(1).integers(0, 256, (96, 96, 3))
    obj = traced(art((disc(40), RED)), art((disc(38), RED)), texture, art((disc(36), RED)))
    kinds = [type(obj.appearance.at(frame)) for frame in range(4)]
    assert kinds == [Drawing, Drawing, Bitmap, Drawing]
