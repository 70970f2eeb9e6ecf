"""Saving and loading loses nothing but the stated rounding."""

import numpy as np
import pytest
from hypothesis import given, settings

from motionvec_engine.program import CHANNELS
from motionvec_engine.svg import read_svg, write_svg
from tests.support.programs import SAMPLES, everything, programs, summary

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("build", [*SAMPLES.values(), everything])
def test_a_sample_comes_back_as_it_was(build):
    data = write_svg(build())
    assert summary(read_svg(data)) == summary(build())
    assert write_svg(read_svg(data)) == data


@settings(max_examples=120)
@given(programs())
def test_a_program_of_short_numbers_comes_back_exactly(program):
    data = write_svg(program)
    loaded = read_svg(data)
    assert summary(loaded) == summary(program)
    assert write_svg(loaded) == data


@settings(max_examples=80)
@given(programs(exact=False))
def test_any_program_comes_back_within_the_rounding_and_saves_the_same(program):
    data = write_svg(program)
    loaded = read_svg(data)
    assert write_svg(loaded) == data
    half_steps = dict(zip(CHANNELS, [5e-3, 5e-3, 5e-4, 5e-5, 5e-5, 5e-4], strict=True))
    for before, after in zip(program.objects, loaded.objects, strict=True):
        for name, half_step in (half_steps | {"opacity": 5e-4}).items():
            old, new = getattr(before, name), getattr(after, name)
            assert np.abs(np.subtract(new.values, old.values)).max() <= half_step * 1.001
            if not new.is_constant:
                # A key moves 0.0055 frames at most, and as far again for each that it would meet.
                crowded = np.diff(old.frames).min() < 0.02
                assert new.frames == pytest.approx(old.frames, abs=0.03 if crowded else 0.00551)
