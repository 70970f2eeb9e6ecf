"""Saving and loading loses nothing but the stated rounding."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from motionvec_engine.program import CHANNELS, HOLD, Easing, Program, Track, limits
from motionvec_engine.svg import read_svg, write_svg
from tests.support.programs import SAMPLES, box, disc, everything, programs, summary, thing
from tests.svg.documents import FIXTURES
from tests.svg.trees import described, wild_tree

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("build", [*SAMPLES.values(), everything])
def test_a_sample_comes_back_as_it_was(build):
    data = write_svg(build())
    assert summary(read_svg(data)) == summary(build())
    assert write_svg(read_svg(data)) == data


@settings(max_examples=40)
@given(programs())
def test_a_program_of_short_numbers_comes_back_exactly(program):
    data = write_svg(program)
    loaded = read_svg(data)
    assert summary(loaded) == summary(program)
    assert write_svg(loaded) == data


@settings(max_examples=30)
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


@pytest.mark.parametrize("seed", [*range(8), 22, 132])
def test_a_whole_tree_comes_back_exactly(seed):
    program = wild_tree(seed)
    assert described(reloaded(program)) == described(program)


def reloaded(program: Program) -> Program:
    data = write_svg(program)
    loaded = read_svg(data)
    assert write_svg(loaded) == data
    return loaded


@pytest.mark.parametrize("rate", [Fraction(24000, 1001), Fraction(2997, 100), Fraction(1, 3), 1000])
def test_the_frame_rate_is_exact(rate):
    assert (
        reloaded(Program((4, 4), rate, 7, None, [thing(disc(), x=[(0, 0), (3, 9)])])).frame_rate
        == rate
    )


@pytest.mark.parametrize("frame_count", [1, 100, 101, 9999, limits.MAX_FRAMES])
def test_keys_keep_their_frames_in_a_clip_of_any_length(frame_count):
    last = frame_count - 1
    obj = thing(
        disc(),
        x=[(last * 0.5 + 0.006, 1, HOLD), (last + 0.994, 2), (last + 1, 3)],
        rotation=[(last // 3, 1, HOLD), (last + 1, 2)],
        visible=[(0, False), (last, True)],
    )
    (loaded,) = reloaded(Program((4, 4), 60, frame_count, None, [obj])).objects
    assert loaded.x.frames == pytest.approx(obj.x.frames, abs=1e-9)
    assert (loaded.x.easings, loaded.rotation, loaded.visible) == (
        obj.x.easings,
        obj.rotation,
        obj.visible,
    )


@pytest.mark.parametrize("last", [16.28672, *np.arange(16.007, 16.99, 0.041)])
def test_a_hold_after_an_overshoot_keeps_its_last_value(last):
    obj = thing(disc(), x=[(0, 0, Easing(0.3, 0, 0.6, 1.6)), (9, 50, HOLD), (last, 200)])
    (loaded,) = reloaded(Program((4, 4), 24, 20, None, [obj])).objects
    assert loaded.x.values == (0, 50, 200)


def test_keys_too_close_for_the_file_still_make_a_jump():
    obj = thing(disc(), x=[(0, 0), (4 - 1e-6, 10), (4, 90), (8, 100)])
    (loaded,) = reloaded(Program((4, 4), 24, 9, None, [obj])).objects
    assert loaded.x.sample([3.9, 4]) == pytest.approx([9.75, 90], abs=0.02)


@pytest.mark.parametrize("zoom", [1 / 700, 700])
def test_rounding_follows_the_size_on_screen(zoom):
    side = 100 / 3 / zoom
    obj = thing(box(side, side), anchor=(side / 7, 0), scale_x=zoom, scale_y=zoom)
    (loaded,) = reloaded(Program((4, 4), 24, 1, None, [obj])).objects
    corners = [
        o.transform(0).apply(np.reshape(o.appearance.at(0).bounds, (2, 2))) for o in (obj, loaded)
    ]
    assert corners[1] == pytest.approx(corners[0], abs=0.02)


def test_an_ease_that_turns_within_a_tick_of_its_start_comes_back():
    scale = [(6, 1.32, Easing(0, 0.43, 0, -0.9)), (6.16, 1.72)]
    (loaded,) = reloaded(Program((4, 4), 24, 9, None, [thing(disc(), scale_y=scale)])).objects
    assert loaded.scale_y == Track(scale)


def test_switches_after_the_last_frame_are_dropped():
    obj = thing([(0, disc()), (9, box())], visible=[(0, True), (9, False)], depth=[(0, 1), (12, 2)])
    loaded = reloaded(Program((4, 4), 24, 9, None, [obj]))
    assert summary(loaded) == summary(Program((4, 4), 24, 9, None, [thing(disc(), depth=1)]))


def test_a_version_1_file_opens_whole():
    data = (FIXTURES / "version-1.svg").read_bytes()
    assert summary(read_svg(data)) == summary(everything())
    # Its images keep their bytes, which today's encoder need not give for the same pixels.
    image, saved = re.compile(rb'base64,[^"]+'), write_svg(read_svg(data))
    assert set(image.findall(saved)) == set(image.findall(data))
    assert image.sub(b"", saved) == image.sub(b"", write_svg(everything()))
