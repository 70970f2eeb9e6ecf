"""Dissolves, fades, wipes and pushes come back as keys on whole shots."""

from itertools import groupby

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import Color, Ellipse, Group, Key, Mask, Rectangle, Steps, Track
from motionvec_engine.program.easing import NAMED_EASINGS
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.scenes.cuts import thumbnails_of
from motionvec_engine.vectorize.scenes.survey import find_transitions
from motionvec_engine.video.clip import open_clip
from tests.support.clips import BLUE, GREEN, INK, PAPER, RED, YELLOW, encode, flag
from tests.support.photographs import photograph
from tests.vectorize.layers.designs import (
    SIZE,
    backdrop,
    design,
    drawn,
    film,
    gaps,
    keys,
    polygon,
    recovered,
)

COUNT, START, STOP = 22, 7, 15
WIDTH, HEIGHT = SIZE


def eased(start, stop):
    return Track([Key(START, start, NAMED_EASINGS["ease-in-out"]), Key(STOP, stop)])


def two_shots(outgoing=None, **incoming):
    """The art of both keeps moving throughout, and that of one passes over that of the other."""
    first = [
        backdrop(Track.constant(PAPER)),
        drawn(Ellipse(0, 0, 20, 20), RED, keys(60, 120, last=COUNT), 56),
    ]
    second = [
        backdrop(Track.constant(INK)),
        drawn(polygon(flag(50)), YELLOW, 90, keys(90, 50, last=COUNT)),
        drawn(Rectangle(140, 80, 30, 30), BLUE),
    ]
    truth = design(*first, *second, frame_count=COUNT)
    truth.add_group(Group(**outgoing or {}), first)
    truth.add_group(Group(visible=Steps([(0, False), (START, True)]), **incoming), second)
    return truth


def found(video):
    clip = open_clip(video)
    return find_transitions(clip, thumbnails_of(clip))


def wiped():
    return (Mask(eased(Rectangle(0, 0, WIDTH, 0), Rectangle(0, 0, WIDTH, HEIGHT))),)


@pytest.mark.parametrize(
    ("truth", "keyed"),
    [
        (two_shots(opacity=eased(0.0, 1.0)), [[], ["opacity"]]),
        (two_shots({"x": eased(0.0, -WIDTH)}, x=eased(WIDTH, 0.0)), [["x"], ["x"]]),
        (two_shots(masks=wiped()), [[], ["masks.0.geometry"]]),
    ],
    ids=["dissolve", "push", "wipe"],
)
def test_a_transition_is_two_keys_on_the_shots_and_none_on_their_art(truth, keyed, tmp_path):
    result = recovered(truth, tmp_path)
    assert result.markers == [("shot 1", 0, STOP), ("shot 2", START, COUNT - START)]
    assert [list(shot.tracks()) for shot in result.shots] == keyed
    for track in (track for shot in result.shots for track in shot.tracks().values()):
        assert track.frames == (START, STOP)
    assert [len(shot.members) for shot in result.shots] == [1, 2]
    for obj in result.tree.drawn:
        assert obj.appearance.is_constant and obj.opacity.is_constant
    halves = np.arange(0, COUNT - 1, 0.5)
    assert (gaps(result, truth, halves) > 60).mean(axis=(1, 2)).max() < 0.01


@pytest.mark.parametrize(
    ("truth", "moving"),
    [
        (two_shots(x=eased(-WIDTH, 0.0)), (0, True, (False, True))),
        (two_shots({"y": eased(0.0, -HEIGHT)}, masks=(Mask(eased(
            Rectangle(0, HEIGHT, WIDTH, 0), Rectangle(0, 0, WIDTH, HEIGHT))),)),
         (1, False, (True, False))),
    ],
    ids=["cover", "reveal"],
)  # fmt: skip
def test_either_shot_may_move_in_any_direction(truth, moving, tmp_path):
    [slide] = found(film(truth, tmp_path))
    assert (slide.axis, slide.forward, slide.moving) == moving


def test_a_fade_through_black_is_no_shot(tmp_path):
    truth = two_shots({"opacity": Track([(5, 1), (11, 0)])}, opacity=Track([(11, 0), (17, 1)]))
    truth.ground = Color(0, 0, 0)
    result = recovered(truth, tmp_path)
    assert [shot.opacity.keys for shot in result.shots] == [
        Track([(5, 1), (11, 0)]).keys,
        Track([(11, 0), (17, 1)]).keys,
    ]
    assert len(result.objects) == 3 and max(result.ground.rgb) < 4
    assert (gaps(result, truth) > 60).mean(axis=(1, 2)).max() < 0.01


@pytest.mark.parametrize("change", [{"opacity": eased(0.0, 1.0)}, {"masks": wiped()}])
def test_a_ground_that_changes_behind_art_is_no_transition(change, tmp_path):
    ball = drawn(Ellipse(0, 0, 24, 34), RED, keys(0, WIDTH, last=COUNT), 64)
    truth = design(drawn(Rectangle(0, 0, *SIZE), GREEN, **change), ball, frame_count=COUNT)
    assert found(film(truth, tmp_path)) == []


def test_a_dissolve_from_a_photograph_gives_each_side_its_own_draft(tmp_path):
    art, photo = Renderer(two_shots()), photograph(SIZE, 3)
    shares = eased(0.0, 1.0).sample(range(COUNT))
    frames = [
        np.rint(photo * (1 - share) + art.frame(max(f, START))[..., :3] * share).astype("u1")
        for f, share in enumerate(shares)
    ]
    verdicts = []
    result = mv.vectorize(encode(frames, tmp_path / "a.mp4"), on_verdict=verdicts.append)
    assert [len(shot.members) for shot in result.shots] == [0, 2]
    assert (verdicts[0].grade, verdicts[0].patched, verdicts[0].samples) == ("good", 0, COUNT)


def test_motion_runs_on_up_to_a_cut(tmp_path):
    result = recovered(two_shots({"y": Track([(0, 0), (START, 35)])}), tmp_path)
    [ball] = result.shots[0].members
    top = ball.bounds(START - 1)[0, 1]
    picture = Renderer(result).frame(START - 0.5)[..., 2]
    assert np.flatnonzero((picture < 128).any(axis=1))[0] == pytest.approx(top + 2.5, abs=1)


@pytest.mark.parametrize("order", [(0, 2), (2, 0, 1)])
def test_a_transition_becomes_a_cut_when_its_shots_are_parted(order):
    program, colors = design(frame_count=30), [(200, 0, 0), (0, 200, 0), (0, 0, 200)]
    for n, frames in enumerate([range(12), range(8, 22), range(18, 30)]):
        ground = program.add(backdrop(Track.constant(colors[n])))
        shown = Steps([(0, False), (frames.start, True), (frames.stop, False)])
        slide = Track([(frames.start, SIZE[0] if n else 0), (frames.start + 4, 0)])
        program.add_group(Group(role="shot", name=f"shot {n}", visible=shown, x=slide), [ground])
    mv.arrange_shots([program.shots[n] for n in order])
    renderer = Renderer(program)
    seen = [tuple(renderer.frame(f)[60, 2, :3].tolist()) for f in range(program.frame_count)]
    assert [color for color, _ in groupby(seen)] == [colors[n] for n in order]
