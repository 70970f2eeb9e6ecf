from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motionvec_engine.video.clock import Clock, constant_rate
from motionvec_engine.video.source import Timeline

NTSC = Fraction(30000, 1001)


def rate_of(seconds, ticks_a_second, declared=None):
    starts = [round(second * ticks_a_second) for second in seconds]
    return constant_rate(Timeline(Fraction(1, ticks_a_second), starts, starts[-1], declared))


@pytest.mark.parametrize("rate", [Fraction(24000, 1001), 24, 25, NTSC, 30, 50, 60])
@pytest.mark.parametrize("declared", [True, False])
def test_a_constant_rate_survives_millisecond_timestamps(rate, declared):
    times = [frame / Fraction(rate) for frame in range(300)]
    assert rate_of(times, 1000, Fraction(rate) if declared else None) == rate


def test_a_screen_recording_with_pauses_and_a_repeat_keeps_its_refresh_rate():
    slots = [0, 1, 2, 2, 3, 10, 12, 13, 40, 41]
    assert rate_of([Fraction(slot, 60) for slot in slots], 6000, Fraction(720, 13)) == 60


def test_a_declared_rate_above_the_real_one_is_not_believed():
    assert rate_of([Fraction(frame, 15) for frame in range(30)], 6000, Fraction(60)) == 15


def test_gif_delays_of_3_3_4_mean_30():
    assert rate_of(np.cumsum([0] + [3, 3, 4] * 10) / 100, 100) == 30


def test_uneven_gif_delays_keep_their_times():
    assert rate_of(np.cumsum([0, 4, 4, 50, 6, 4]) / 100, 100) == 50


def test_jitter_does_not_inflate_the_rate():
    times = np.arange(200) / 30 + np.random.default_rng(0).uniform(-0.003, 0.003, 200)
    assert rate_of(times - times[0], 90_000, Fraction(90_000)) == 30


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.integers(1, 9), min_size=1, max_size=40), st.sampled_from([12, 24, 25, 30, 60]))
def test_frames_on_any_grid_keep_their_times_at_no_higher_rate(gaps, grid):
    times = [Fraction(int(slot), grid) for slot in np.cumsum([0, *gaps])]
    rate = rate_of(times, 6000)
    assert rate <= grid
    assert all(abs(round(time * rate) / rate - time) < Fraction(1, 6000) for time in times)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.integers(1, 120), st.integers(1, 120), st.integers(0, 50), st.integers(0, 200))
def test_a_resampled_slot_shows_the_nearest_source_frame(source_rate, rate, first, slot):
    clock = Clock(Fraction(1, source_rate), Fraction(source_rate), Fraction(rate), first)
    exact = first + Fraction(slot * source_rate, rate)
    shown = max(n for n in range(int(exact) - 2, int(exact) + 3) if clock.slot(n) <= slot)
    assert abs(shown - exact) <= Fraction(1, 2)
