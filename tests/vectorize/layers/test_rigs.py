"""What a designer would have built: strokes, windows, parents and repeats."""

import numpy as np
import pytest

from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Steps, Stroke, Track
from motionvec_engine.render import Renderer
from tests.support.clips import BLUE, GREEN, INK, RED, YELLOW, flag, star
from tests.vectorize.layers.designs import (
    FORMS,
    counterpart,
    design,
    drawn,
    gaps,
    keys,
    polygon,
    recovered,
)
from tests.vectorize.layers.test_shapes import MISPLACED


def outlined(geometry, rgb):
    return Shape(geometry, Color(*rgb), Stroke(Color(*INK), 4))


@pytest.mark.parametrize("form", FORMS)
def test_outlines_that_touch_are_each_fills_own_stroke(form, tmp_path):
    truth = design(
        drawn(outlined(Rectangle(-45, -30, 90, 60), GREEN), x=80, y=64),
        drawn(outlined(Ellipse(0, 0, 24, 24), YELLOW), x=keys(120, 135), y=keys(40, 80)),
    )
    result = recovered(truth, tmp_path, form)
    assert len(result.objects) == 2
    for obj in result.objects:
        (shape,) = obj.appearance.at(0).shapes
        assert obj.appearance.is_constant and shape.fill is not None
        assert shape.stroke.width == pytest.approx(4, abs=0.5)
    assert np.percentile(gaps(result, truth), 99.5) < MISPLACED


def test_dark_keys_on_a_light_board_have_no_stroke(tmp_path):
    tiles = [Rectangle(40.3 + 28 * (n % 4), 38 + 28 * (n // 4), 24, 24) for n in range(8)]
    truth = design(drawn(Rectangle(36, 34, 116, 60), YELLOW), *(drawn(t, INK) for t in tiles))
    result = recovered(truth, tmp_path, "png")
    assert len(result.objects) == 9
    assert all(obj.appearance.at(0).shapes[0].stroke is None for obj in result.objects)


def test_a_bar_that_slides_inside_a_disc_is_whole_and_has_a_matte(tmp_path):
    disc = Ellipse(96, 64, 56, 56)
    bar = drawn(Rectangle(0, -9, 110, 18), YELLOW, 84, keys(28, 100))
    truth = design(drawn(disc, BLUE), bar)
    bar.matte = truth.add(drawn(disc, INK, role="matte"))
    result = recovered(truth, tmp_path)
    (found,) = [obj for obj in result.objects if obj.matte]
    assert found.appearance.is_constant and found.scale_x.is_constant and len(found.y) == 2
    assert np.percentile(gaps(result, truth), 99.5) < MISPLACED


def test_a_disc_turns_with_the_spots_on_it_as_one_group(tmp_path):
    turn = keys(0, 120)
    spots = [Ellipse(-22, -20, 9, 9), Ellipse(26, 4, 7, 7), Ellipse(-8, 30, 6, 6)]
    parts = [(Ellipse(0, 0, 52, 52), RED), *((spot, YELLOW) for spot in spots)]
    result = recovered(design(*(drawn(*part, 96, 64, rotation=turn) for part in parts)), tmp_path)
    (group,) = result.groups
    assert len(group.members) == 4 and not any(obj.tracks() for obj in group.members)
    assert np.ptp(group.rotation.values) == pytest.approx(120, abs=2)


def test_a_moon_is_one_object_in_front_of_its_planet_and_behind_it(tmp_path):
    phase = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    x, y = (
        Track.from_arrays(np.arange(40), v)
        for v in (96 + 76 * np.cos(phase), 64 + 12 * np.sin(phase))
    )
    moon = drawn(Ellipse(0, 0, 11, 11), YELLOW, x, y, depth=Steps([(0, 1.0), (20, -1.0)]))
    truth = design(drawn(Ellipse(96, 64, 36, 36), BLUE), moon, frame_count=40)
    result = recovered(truth, tmp_path)
    assert len(result.objects) == 2
    assert counterpart(result, moon).visible.is_constant
    assert np.percentile(gaps(result, truth), 99.8) < MISPLACED


def test_the_hole_of_a_ring_shows_the_panel_that_the_ring_is_on(tmp_path):
    ring = Shape(polygon(flag(44)), stroke=Stroke(Color(*YELLOW), 5))
    truth = design(drawn(Rectangle(30, 14, 132, 100), BLUE), drawn(ring, x=96, y=64))
    result = recovered(truth, tmp_path, "png")
    assert len(result.objects) == 2


def test_a_base_goes_on_under_a_patch_that_is_flush_with_it(tmp_path):
    body = drawn(Rectangle(40, 34, 112, 60, 14), GREEN)
    cap = drawn(Rectangle(112, 34, 40, 60, 14), RED)
    truth = design(body, cap)
    result = recovered(truth, tmp_path, "png")
    result.remove(counterpart(result, cap))
    assert np.abs(Renderer(result).frame(0)[64, 144, :3] - np.array(GREEN)).max() <= 4


def test_repeats_share_a_source_and_a_colour(tmp_path):
    places = (40.3, 40), (96.6, 84.4), (150, 44.7)
    truth = design(*(drawn(polygon(star(24, 11)), RED, x, keys(y, y + 9)) for x, y in places))
    result = recovered(truth, tmp_path)
    assert len(result.objects[0].repeats) == 3
