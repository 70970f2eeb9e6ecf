"""The laws of the operators, on random programs with groups, holds, overshoots and morphs."""

from dataclasses import astuple, is_dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motionvec_engine as mv
from motionvec_engine.program import CHANNELS
from motionvec_engine.program.easing import as_easing
from motionvec_engine.render import Renderer
from motionvec_engine.svg import read_svg, write_svg
from tests.support import browser
from tests.support.programs import SAMPLES
from tests.support.strategies import affines
from tests.transform.chance import random_program

few = settings(max_examples=20)


@st.composite
def picks(draw):
    """A program, one of its objects or groups, and a range of its frames."""
    program = random_program(draw(st.integers(0, 10**6)))
    mover = draw(st.sampled_from([*program.objects, *program.groups]))
    frames = st.integers(0, program.frame_count - 1)
    return program, mover, tuple(sorted([draw(frames), draw(frames)]))


def twin(mover):
    copy = mover.program.copy()
    return next(each for each in [*copy.objects, *copy.groups] if each.id == mover.id)


def numbers(value):
    if is_dataclass(value):
        value = astuple(value)
    if isinstance(value, tuple):
        return [number for part in value for number in numbers(part)]
    return [float(value)] if isinstance(value, int | float) else [float(hash(str(value)) % 10**6)]


def assert_shows(obj, frames, original, times):
    """That `obj` on `frames` is in every way what `original` is at `times`."""
    wanted = original.matrices(times)
    has_area = np.abs(np.linalg.det(wanted)) > 1e-3
    np.testing.assert_allclose(obj.matrices(frames)[has_area], wanted[has_area], atol=2e-3)
    np.testing.assert_allclose(
        obj.opacity.sample(frames), original.opacity.sample(times), atol=1e-5
    )
    assert obj.visible.sample(frames).tolist() == original.visible.sample(times).tolist()
    assert obj.depth.sample(frames).tolist() == original.depth.sample(times).tolist()


def solid(mover, frames):
    """Where its group has a size, without which a member's own motion cannot matter."""
    group = getattr(mover, "group", None)
    return frames if group is None else frames[np.abs(np.linalg.det(group.matrices(frames))) > 1e-3]


@few
@given(picks())
def test_an_identity_retime_changes_nothing(pick):
    program, mover, span = pick
    before = write_svg(program)
    mv.retime(mover, span, span)
    mv.adjust_local_motion(mover, lambda t: mv.Affine(), span)
    mv.adjust_global_motion(mover, lambda t: mv.Affine(), span)
    assert write_svg(program) == before


@few
@given(picks(), st.integers(0, 8), st.integers(1, 20), st.sampled_from(["linear", "ease-out"]))
def test_a_retimed_range_shows_its_source_and_the_rest_follows_on(pick, start, length, ease):
    program, mover, (first, last) = pick
    original, count = twin(mover), program.frame_count
    others = [(obj, twin(obj)) for obj in program.objects if obj not in mover.parts]
    parts = list(zip(mover.parts, original.parts, strict=True))
    mv.retime(mover, (first, last), (start, start + length), ease)
    assert program.frame_count >= max(count, start + length + 1)
    at = np.arange(start, program.frame_count)
    within = first + (last - first) * as_easing(ease)((at - start) / length)
    times = np.minimum(within + np.maximum(at - start - length, 0), count - 1).round(8)
    for part, was in parts:
        assert_shows(part, at, was, times)
        if start >= first:
            assert_shows(part, np.arange(start), was, np.minimum(np.arange(start), first))
    for obj, was in others:
        assert_shows(obj, np.arange(count), was, np.arange(count))


@few
@given(picks(), st.sampled_from([mv.effects.Reverse(), mv.effects.Stretch(3)]))
def test_colour_keys_and_morphs_are_retimed_too(pick, effect):
    program, _, _ = pick
    original, count = program.copy(), program.frame_count
    effect.apply(program)
    for obj, was in zip(program.objects, original.objects, strict=True):
        for frame in range(count):
            now = count - 1 - frame if isinstance(effect, mv.effects.Reverse) else 3 * frame
            got, wanted = numbers(obj.appearance.at(now)), numbers(was.appearance.at(frame))
            np.testing.assert_allclose(got, wanted, atol=2)


@few
@given(picks())
def test_reversing_twice_gives_the_motion_back(pick):
    program, mover, _ = pick
    parts, at = [(part, twin(part)) for part in mover.parts], np.arange(program.frame_count)
    mv.effects.Reverse().apply(mover)
    mv.effects.Reverse().apply(mover)
    for part, was in parts:
        assert_shows(part, at, was, at)


@few
@given(picks(), affines(), st.booleans())
def test_local_adjustments_post_multiply_and_global_ones_pre_multiply(pick, affine, local):
    program, mover, (first, last) = pick
    at = np.arange(program.frame_count)
    wanted = mover.matrices(at)

    def fn(t):
        return affine @ mv.Affine.rotate(100 * t) @ mv.Affine.translate(10 * t * t)

    for frame, t in zip(at[first:], np.linspace(0, 1, last - first + 1), strict=False):
        wanted[frame] = wanted[frame] @ fn(t).matrix if local else fn(t).matrix @ wanted[frame]
    (mv.adjust_local_motion if local else mv.adjust_global_motion)(mover, fn, (first, last))
    at = solid(mover, at)
    np.testing.assert_allclose(mover.matrices(at), wanted[at], atol=1e-2, rtol=1e-5)


@pytest.mark.parametrize("size", [1, 9])
def test_a_node_flattened_to_a_line_turns_within_that_line_and_stays_unseen(size):
    program = mv.Program((100, 100), 24, 9)
    obj, at = mv.create(program, "red", size=80), np.arange(9)
    mv.animate(obj, scale={0: (size, 0), 3: (size, 0), 8: (1, 1)})
    wanted = obj.matrices(at) @ [mv.Affine.rotate(40 - 25 * f).matrix for f in at]
    mv.adjust_local_motion(obj, lambda t: mv.Affine.rotate(40 - 200 * t))
    np.testing.assert_allclose(obj.matrices(at), wanted, atol=1e-3)
    saved = read_svg(write_svg(program))
    assert np.abs(saved.objects[0].bounds((0, 3))).max() < 200 * size
    assert not any(Renderer(saved).frame(frame)[..., 3].any() for frame in (0, 1.5, 3))


@few
@given(picks(), st.floats(-50, 50), st.floats(0.5, 2))
def test_a_constant_shift_or_zoom_adds_no_keys(pick, shift, zoom):
    _, mover, _ = pick
    mover = getattr(mover, "group", None) or mover
    before = {name: len(getattr(mover, name)) for name in CHANNELS}
    mv.adjust_global_motion(mover, mv.Affine.translate(shift, 3) @ mv.Affine.scale(zoom))
    assert [name for name in CHANNELS if len(getattr(mover, name)) > before[name]] == []


EDITS = [
    lambda mover, span: mv.retime(mover, span, (span[0] + 1, span[1] + 4), "ease-in-out"),
    lambda mover, span: mv.retime(mover, span[::-1], (span[0], span[1] + 1)),
    lambda mover, span: mv.adjust_local_motion(mover, lambda t: mv.Affine.rotate(90 * t), span),
    lambda mover, span: mv.adjust_global_motion(mover, lambda t: mv.Affine.skew(20 * t), span),
    lambda mover, span: mv.change_appearance(mover, "gold", span),
    lambda mover, span: mv.change_appearance(mover, mv.Text("i"), span, True, fit="none"),
    lambda mover, span: mv.duplicate(mover, (5, 5), delay=2),
    lambda mover, span: mv.reorder(mover, "back", span),
    lambda mover, span: mv.delete(mover, span),
    lambda mover, span: mv.effects.Loop(2, first=span[0], last=span[1]).apply(mover),
    lambda mover, span: mv.effects.Wobble(first=span[0], last=span[1]).apply(mover),
]


@few
@given(picks(), st.sampled_from(EDITS), st.sampled_from(EDITS))
def test_edits_compose_and_the_result_saves_and_loads(pick, first, second):
    program, mover, span = pick
    first(mover, span)
    second(program.objects[0], span)
    data = write_svg(program)
    loaded = read_svg(data)
    assert write_svg(loaded) == data
    assert [obj.name for obj in loaded.objects] == [obj.name for obj in program.objects]


@pytest.mark.parametrize("index", range(len(EDITS)))
def test_the_result_plays_in_a_browser(index, player):
    program = SAMPLES[["groups", "changes", "easings"][index % 3]]()
    before = write_svg(program)
    EDITS[index]([*program.groups, *program.objects][0], (2, 8))
    assert write_svg(program) != before
    player.open(program)
    for frame in 1, 5, 9:
        assert browser.error(player.frame(frame), Renderer(program).frame(frame)) < 0.004
