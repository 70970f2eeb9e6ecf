"""Easings, tracks and steps."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from motionvec_engine.program import HOLD, Easing, Key, MotionVecError, Steps, Track
from motionvec_engine.program.easing import as_easing
from tests.support.strategies import easings, tracks

FRAMES = np.arange(-12, 42, 0.37)


@given(easings().filter(lambda ease: not ease.hold))
def test_an_easing_passes_through_the_points_of_its_cubic(ease):
    s = np.linspace(0, 1, 12)[:, None]
    x, y = (
        3 * (1 - s) ** 2 * s * [ease.x1, ease.y1] + 3 * (1 - s) * s**2 * [ease.x2, ease.y2] + s**3
    ).T
    assert ease(x) == pytest.approx(y, abs=1e-6)
    assert ease(x[4]) == pytest.approx(y[4], abs=1e-6)


def test_a_named_easing_is_the_one_of_css():
    assert as_easing(" Ease ")(0.5) == pytest.approx(0.8024034)
    with pytest.raises(MotionVecError, match="ease-in-out"):
        as_easing("bouncy")


@given(tracks())
def test_a_track_passes_through_its_keys_and_eases_between_them(track):
    assert track.sample(track.frames).tolist() == list(track.values)
    assert track.sample([-1e6, 1e6]).tolist() == [track.values[0], track.values[-1]]
    for start, end in zip(track.keys, track.keys[1:], strict=False):
        expected = start.value + (end.value - start.value) * start.easing(0.3)
        assert track.at(0.7 * start.frame + 0.3 * end.frame) == pytest.approx(expected, abs=1e-5)


@given(tracks(), st.lists(st.integers(-44, 170).map(lambda n: n / 4), max_size=4))
@example(Track([Key(0, 0, Easing(1, 0, 0, 1)), Key(10, 100)]), [5.25])
@example(Track([Key(0, 0, Easing(1 / 3, -1 / 3, 2 / 3, 0)), Key(10, 100)]), [5])
def test_splitting_a_track_adds_keys_and_keeps_the_motion(track, frames):
    split = track.split(frames)
    assert track.is_constant or {*frames, *track.frames} <= set(split.frames)
    assert split.sample(FRAMES) == pytest.approx(track.sample(FRAMES), abs=1e-3)


def test_equal_motions_are_equal_tracks():
    assert Track([(3, 7), (9, 7)]) == Track.constant(7)
    assert Track([(0, 1), Key(2, 3, HOLD)]) == Track.from_arrays([0, 2], [1, 3])


@pytest.mark.parametrize("keys", [[], [(1, 0), (1, 2)], [(2, 0), (1, 2)], [(0, math.nan)]])
def test_bad_keys_are_refused(keys):
    with pytest.raises(MotionVecError):
        Track(keys)


@given(st.lists(st.integers(0, 2), min_size=1, max_size=12))
def test_steps_hold_each_value_until_the_next(values):
    steps, count = Steps.per_frame(values), len(values)
    assert steps.sample(np.arange(count) + 0.9).tolist() == values
    assert [steps.at(frame) for frame in range(-1, count)] == values[:1] + values
    assert [v for first, last, v in steps.runs(count) for _ in range(first, last + 1)] == values
    assert np.diff(steps.values).all()
