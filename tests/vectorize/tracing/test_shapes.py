"""What one bitmap comes back as."""

import numpy as np
import pytest

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Drawing,
    Ellipse,
    LinearGradient,
    Looks,
    MotionVecError,
    Object,
    Outline,
    RadialGradient,
    Rectangle,
    Track,
)
from motionvec_engine.render import rasterize
from motionvec_engine.vectorize.tracing.tracer import trace_program
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, box, disc, flag, star
from tests.vectorize.tracing.recovered import (
    art,
    color_error,
    line,
    nodes,
    outline_error,
    recover,
    rounded_box,
    stage,
    traced,
)


def shapes_of(picture, **options):
    return traced(picture, **options).appearance.at(0).shapes


def enlarged(obj, zoom=4):
    """Premultiplied RGBA."""
    matrix = Affine.scale(zoom) @ Affine.translate(48, 48) @ obj.transform(0)
    return rasterize(obj.appearance.at(0), matrix, (96 * zoom, 96 * zoom))


@pytest.mark.parametrize(
    ("polygon", "kind"),
    [
        (disc(30), Ellipse),
        (disc(4), Ellipse),
        (disc(1) * (36, 17), Ellipse),
        (box(61.4, 33.3), Rectangle),
        (box(80, 4), Rectangle),
        (rounded_box(70, 44, 9), Rectangle),
        (rounded_box(70, 20, 10), Rectangle),
    ],
)
@pytest.mark.parametrize("rotation", [0, 27])
def test_primitives_come_back_as_primitives(polygon, kind, rotation):
    obj = traced(art((polygon, RED), rotation=rotation))
    (shape,) = obj.appearance.at(0).shapes
    assert isinstance(shape.geometry, kind)
    assert outline_error(obj, Affine.rotate(rotation).apply(polygon)) < 0.35
    # The codec itself shifts the colour of anything narrower.
    if np.ptp(polygon, axis=0).min() > 30:
        assert color_error(shape.fill, RED) <= 2


def test_a_disc_is_exactly_round_and_a_box_exactly_sharp():
    (circle,) = shapes_of(art((disc(23.3), BLUE)))
    (square,) = shapes_of(art((box(40.5, 40.5), BLUE)))
    assert circle.geometry.rx == circle.geometry.ry
    assert square.geometry.radius == 0


def test_a_slanted_box_that_was_stretched_along_itself_loses_its_skew():
    obj = Object(appearance=Looks.constant(recover(art((box(60, 20), RED), rotation=30))[0]))
    turn = Affine.rotate(30)
    poses = [turn @ Affine.scale(1 - 0.1 * f, 1) @ turn.inverse() for f in range(4)]
    obj.set_local_matrices(range(4), np.array([pose.matrix for pose in poses]))
    trace_program(stage(obj, frame_count=4))
    assert isinstance(obj.appearance.at(0).shapes[0].geometry, Rectangle)
    assert np.abs(obj.skew.values).max() < 0.3
    assert outline_error(obj, (poses[3] @ turn).apply(box(60, 20)), frame=3) < 0.35


def test_a_slanted_box_stays_a_path_if_turning_it_would_add_skew():
    stretch = Track([(0, 1), (1, 0.5)])
    picture = art((box(60, 20), RED), rotation=30)
    obj = traced(picture, picture, scale_x=stretch)
    assert obj.skew == Track.constant(0) and obj.scale_x == stretch
    assert nodes(obj.appearance.at(0).shapes[0]) == 4


@pytest.mark.parametrize(
    ("polygon", "count"), [(star(42, 19), 10), (flag(70), 7), (star(40, 20, 3)[::2], 3)]
)
def test_polygons_keep_their_corners(polygon, count):
    obj = traced(art((polygon, GREEN)))
    assert nodes(obj.appearance.at(0).shapes[0]) == count
    assert outline_error(obj, polygon) < 0.6


@pytest.mark.parametrize("seed", range(6))
def test_random_blobs_stay_within_the_tolerance_with_few_nodes(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radii = 32 + sum(rng.uniform(1, 4) * np.cos(k * angles + rng.uniform(0, 6)) for k in (2, 3, 5))
    blob = radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    fine, coarse = (traced(art((blob, BLUE)), tolerance=tolerance) for tolerance in (0.5, 2))
    assert outline_error(fine, blob) < 0.5 and outline_error(coarse, blob) < 2
    counts = [nodes(obj.appearance.at(0).shapes[0]) for obj in (coarse, fine)]
    assert counts[0] <= counts[1] <= 12


def with_hole(picture, polygon):
    picture[..., 3] = picture[..., 3] * (1 - art((polygon, INK))[..., 3] / 255)
    return picture


def test_a_hole_stays_open():
    obj = traced(with_hole(art((star(44, 28), RED)), disc(12)))
    (shape,) = obj.appearance.at(0).shapes
    assert len(shape.geometry.contours) == 2
    assert enlarged(obj)[192, 192, 3] == 0


def test_a_ring_is_a_stroked_circle():
    (shape,) = shapes_of(with_hole(art((disc(36), BLUE)), disc(29)))
    assert shape.fill is None and shape.stroke.width == pytest.approx(7, abs=0.25)
    assert shape.geometry.rx == pytest.approx(32.5, abs=0.2)


def test_a_frame_is_a_stroked_rectangle_with_sharp_corners():
    (shape,) = shapes_of(with_hole(art((box(70, 50), BLUE)), box(58, 38)))
    assert isinstance(shape.geometry, Rectangle) and shape.stroke.join == "miter"
    assert shape.stroke.width == pytest.approx(6, abs=0.25)


def test_a_tick_is_a_stroke_of_two_lines():
    tick = [(-28, 2), (-8, 22), (30, -20)]
    (shape,) = shapes_of(art((line(tick, 9), GREEN)))
    (contour,) = shape.geometry.contours
    assert not contour.closed and shape.stroke.width == pytest.approx(9, abs=0.3)
    assert np.abs(np.subtract(sorted(contour.points[::3]), tick)).max() < 0.6


def test_a_tapering_line_is_not_a_stroke():
    (shape,) = shapes_of(art((np.array([(-40, -2), (40, -5), (40, 5), (-40, 2)]), INK)))
    assert shape.stroke is None


def test_a_face_is_a_whole_disc_with_its_features_on_top():
    smile = line([(22 * np.cos(a), 22 * np.sin(a)) for a in np.linspace(0.5, 2.6, 30)], 5)
    eyes = [(disc(6, x, -12), INK) for x in (-14, 14)]
    face, *features = shapes_of(art((disc(42), YELLOW), (smile, INK), *eyes))
    assert isinstance(face.geometry, Ellipse) and color_error(face.fill, YELLOW) <= 2
    assert [type(shape.geometry) for shape in features] == [Outline, Ellipse, Ellipse]
    assert features[0].stroke.color == features[1].fill == features[2].fill


def test_a_primitive_goes_on_behind_its_neighbour():
    back, front = shapes_of(art((disc(32, -8), BLUE), (box(36, 24, 26, 4), YELLOW)))
    assert isinstance(back.geometry, Ellipse) and isinstance(front.geometry, Rectangle)


def test_neighbours_leave_no_seam_and_no_rim_of_each_other():
    left = np.array([(-36, -30), (8, -30), (-8, 30), (-36, 30)])
    obj = traced(art((box(72, 60), YELLOW), (left, BLUE)))
    for zoom in (1, 4):
        picture = enlarged(obj, zoom)
        assert picture[20 * zoom : 76 * zoom, 14 * zoom : 82 * zoom, 3].min() > 0.995
    for side, rgb in ((picture[:, :120], BLUE), (picture[:, 270:], YELLOW)):
        shown = side[side[..., 3] > 0.2]
        assert np.abs(shown[:, :3] / shown[:, 3:] * 255 - rgb).max() < 4


def test_a_faint_edge_is_an_edge_and_not_a_gradient():
    shapes = shapes_of(art((box(80, 70), (52, 72, 96)), (box(30, 70, 25), (44, 62, 84))))
    assert [type(shape.geometry) for shape in shapes] == [Rectangle, Rectangle]
    assert color_error(shapes[1].fill, (44, 62, 84)) <= 2


def test_small_print_grows_no_spikes():
    letter = [(-1, -8), (1, -8), (1, -4), (4, -4), (4, -2), (1, -2), (1, 7), (-1, 7), (-1, -2)]
    letter = 1.2 * np.array([*letter, (-3.5, -2), (-3.5, -4), (-1, -4)]) + 0.3
    assert outline_error(traced(art((letter, INK))), letter) < 0.8


def test_a_faint_ghost_is_dropped():
    ghost = tuple(np.add(BLUE, 5).tolist())
    assert len(shapes_of(art((disc(44), BLUE), (box(24, 20), ghost)))) == 1


def test_hairlines_are_kept():
    lines = [(box(60, 1.6, 0, y), (255, 255, 255)) for y in (-18.3, 0, 17.6)]
    ground, *found = shapes_of(art((box(80, 70), BLUE), *lines))
    assert isinstance(ground.geometry, Rectangle) and len(found) == 3


def test_a_fringe_and_crumbs_are_dropped():
    picture = art((disc(30), (160, 150, 140)), (disc(29), BLUE), (box(1.5, 1.5, 40, 40), RED))
    (shape,) = shapes_of(picture)
    assert color_error(shape.fill, BLUE) <= 2


def test_a_translucent_shape_keeps_its_alpha():
    picture = art((disc(30), BLUE))
    picture[..., 3] = picture[..., 3] * 0.4
    (shape,) = shapes_of(picture)
    assert shape.fill.alpha == pytest.approx(0.4, abs=0.015)
    assert shape.geometry.rx == pytest.approx(30, abs=0.25)


@pytest.mark.parametrize(
    ("kind", "progress"),
    [
        (LinearGradient, lambda x, y: (0.8 * x + 0.6 * y) / 84 + 0.5),
        (RadialGradient, lambda x, y: np.hypot(x + 10, y + 12) / 58),
    ],
)
@pytest.mark.parametrize("colors", [(BLUE, GREEN), (YELLOW, RED, BLUE)])
def test_gradients_come_back_as_gradients(kind, progress, colors):
    picture = art((disc(42), RED))
    along = progress(*np.meshgrid(np.arange(96) - 47.5, np.arange(96) - 47.5))
    for band, levels in enumerate(np.transpose(colors)):
        picture[..., band] = np.interp(along, np.linspace(0, 1, len(colors)), levels).round()
    obj = traced(picture)
    (shape,) = obj.appearance.at(0).shapes
    assert isinstance(shape.geometry, Ellipse) and isinstance(shape.fill, kind)
    assert len(shape.fill.stops) <= len(colors) + 1
    inside = picture[..., 3] == 255
    assert np.abs(enlarged(obj, 1)[inside] * 255 - picture[inside]).mean() < 2


def test_a_box_that_differs_from_the_pixels_is_honoured():
    (bitmap,) = recover(art((disc(30), RED)))
    obj = Object(appearance=Looks.constant(Bitmap(bitmap.data, 10, 20, 48, 72)))
    trace_program(stage(obj))
    ellipse = obj.appearance.at(0).shapes[0].geometry
    found = ellipse.cx, ellipse.cy, ellipse.rx, ellipse.ry
    assert found == pytest.approx((34, 56, 15, 22.5), abs=0.2)


def test_odd_inputs_are_survived():
    dot = np.zeros((1, 1, 4), np.uint8)
    speckle = np.random.default_rng(0).integers(0, 256, (9, 7, 4), np.uint8)
    bitmaps = map(Bitmap.from_pixels, (dot, dot + 255, dot + 40, speckle))
    objects = [Object(appearance=Looks.constant(bitmap)) for bitmap in bitmaps]
    objects.append(Object(appearance=objects[1].appearance, scale_x=Track.constant(0)))
    program = stage(*objects)
    trace_program(program)
    assert objects[0].appearance.at(0) == Drawing(())
    assert rasterize(objects[1].appearance.at(0), Affine(), (1, 1))[0, 0, 3] > 0.4
    with pytest.raises(MotionVecError, match="above 0"):
        trace_program(program, 0)
