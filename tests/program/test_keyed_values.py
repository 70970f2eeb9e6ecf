"""Tracks of any value, the keys of a shape, trims and motion paths."""

import random

import numpy as np
import pytest

from motionvec_engine.program import (
    HOLD,
    Contour,
    Ellipse,
    MotionPath,
    MotionVecError,
    Outline,
    Rectangle,
    Shape,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.blending import numbers_of
from motionvec_engine.program.trimming import contour_length
from tests.support.programs import BLUE, EASE, RED, disc, thing
from tests.support.trees import Chance

SEEDS = range(20)
SQUARE = Contour.polygon([(0, 0), (10, 0), (10, 10), (0, 10)])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_track_of_paths_samples_as_it_blends_and_a_cut_changes_nothing(seed):
    chance = Chance(seed)
    track, at = chance.track(chance.outline), np.arange(-2, 26, 0.9)
    rows = track.sample(at)
    assert np.array([numbers_of(track.at(frame)) for frame in at]) == pytest.approx(rows)
    assert track.split([-1, 3.5, 11, 40]).sample(at) == pytest.approx(rows, abs=1e-3)


def test_only_a_hold_may_change_the_structure_of_a_value():
    a, b = Ellipse(0, 0, 1, 1), Outline((SQUARE,))
    with pytest.raises(MotionVecError, match="Use a hold"):
        Track([(0, a), (5, b)])
    track = Track([(0, a, HOLD), (5, b)])
    assert [track.at(f) for f in (-1, 4.9, 5, 9)] == [a, a, b, b]
    assert track.split([2]).at(4.9) == a
    with pytest.raises(MotionVecError, match="different structures"):
        track.sample([1])


def test_numpy_numbers_blend_and_undefined_ones_are_refused():
    assert Track([(0, (np.float32(0), np.int64(2))), (2, (4, 4.0))]).at(1) == (2, 3)
    with pytest.raises(MotionVecError, match="finite"):
        Track([(0, (0, 0)), (2, (float("nan"), 0))])


def test_a_colour_that_overshoots_stays_a_colour():
    track = Track([(0, RED, type(EASE)(0.3, 4, 0.7, 4)), (10, BLUE)])
    assert track.at(5).rgb == (0, 134, 255)


def test_each_property_of_a_shape_has_its_own_keys():
    shape = Shape(Rectangle(0, 0, 4, 2), RED, Stroke(BLUE, 1))
    shape = shape.keyed("geometry.size", Track([(0, (2, 2)), (10, (12, 2))]))
    shape = shape.keyed("stroke.width", Track([(5, 1), (7, 3)]))
    shape = shape.keyed("trim.end", Track([(0, 0), (12, 1)]))
    assert shape.at(6) == Shape(Rectangle(-2, 0, 8, 2), RED, Stroke(BLUE, 2), trim=Trim(0, 0.5))
    moved = shape.keyed("geometry", Track.constant(Rectangle(10, 0, 4, 4)))
    assert moved.geometry == moved.at(0).geometry == Rectangle(11, 1, 2, 2)
    assert "trim.end" not in dict(shape.keyed("trim.end", Track.constant(1)).tracks)


def test_a_property_that_a_shape_lacks_is_a_clear_error():
    [shape] = disc().shapes
    assert shape.track("trim.end") == Track.constant(1)
    for name in "stroke.width", "geometry.radius", "mass":
        with pytest.raises(MotionVecError):
            shape.track(name)
        with pytest.raises(MotionVecError):
            shape.keyed(name, Track.constant(1))


@pytest.mark.parametrize("seed", range(60))
def test_a_trim_keeps_its_share_of_the_length(seed):
    chance = Chance(seed)
    contours = (*chance.outline().contours, *Ellipse(0, 0, 9, 4).contours)
    trim = Trim(chance.number(0, 1), chance.number(0, 1), chance.number(-2, 2), seed % 2 == 0)
    kept, whole = (sum(map(contour_length, each)) for each in (trim.cut(contours), contours))
    assert kept == pytest.approx(abs(trim.end - trim.start) * whole, abs=0.003 * whole)


def test_a_trim_wraps_through_the_start_of_a_closed_contour_in_one_piece():
    [piece] = Trim(0, 0.25, 0.875).cut((SQUARE,))
    assert np.array(piece.points[::3]) == pytest.approx(np.array([(0, 5), (0, 0), (5, 0)]))
    assert Trim(0.3, 0.3).cut((SQUARE,)) == ()
    assert Trim(0, 0.5, in_turn=True).cut((SQUARE, SQUARE)) == (SQUARE,)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_motion_path_meets_its_nodes_at_an_even_pace(seed):
    chance = random.Random(seed)
    route = Contour(tuple((20 * n + chance.uniform(0, 9), chance.uniform(0, 30)) for n in range(7)))
    path = MotionPath(route, Track([(0, 0), (40, 1), (50, 2)]))
    assert path.sample([-3, 40, 60]) == pytest.approx(np.array(route.points[::3]))
    steps = np.hypot(*np.diff(path.sample(np.arange(41)), axis=0).T)
    assert steps == pytest.approx(steps.mean(), rel=0.01)


def test_x_and_y_follow_a_motion_path_of_any_length_until_one_is_set():
    path = MotionPath(SQUARE, Track([(0, 0), (5000, 4, HOLD), (5005, 1)]))
    obj, at = thing(disc(), motion_path=path), [7, 3750, 5004.9, 5005]
    assert np.stack([obj.x.sample(at), obj.y.sample(at)], 1) == pytest.approx(path.sample(at))
    obj.x = obj.x
    assert obj.motion_path is path
    obj.x = Track.constant(0)
    assert obj.motion_path is None
