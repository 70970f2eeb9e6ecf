"""Properties of the maths that every format shares."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ae_bridge.plan.keys import Keys, joined
from ae_bridge.plan.motion import mirrored_in_y, rig
from motionvec_engine.lowering.alignment import assign
from motionvec_engine.program import Mover, Track
from motionvec_engine.program.affine import Channels, compose
from tests.support.strategies import tracks

TIMES = np.arange(-1, 16, 0.5)


def sample(keys, column=0):
    return Track.from_arrays(keys.frames, keys.values[:, column], keys.easings).sample(TIMES)


@given(tracks(), st.lists(st.integers(-2, 30), max_size=5))
def test_adding_and_dropping_keys_keeps_the_motion(track, halves):
    keys = Keys.from_track(track, 0.01).split(np.divide(halves, 2))
    np.testing.assert_allclose(sample(keys), track.sample(TIMES), atol=1e-4)
    np.testing.assert_allclose(sample(keys.simplified()), track.sample(TIMES), atol=1e-4)


@given(tracks(), st.data())
def test_joined_keys_keep_both_motions(track, data):
    doubled = Track.from_arrays(track.frames, np.multiply(track.values, 2), track.easings)
    other = data.draw(st.just(doubled) | tracks())
    both = joined(Keys.from_track(track, 0.01), Keys.from_track(other, 0.01))
    assert both or other is not doubled
    for column, wanted in enumerate([track, other] if both else []):
        np.testing.assert_allclose(sample(both, column), wanted.sample(TIMES), atol=1e-4)


@given(tracks(-0.2, 1.2), st.sets(st.integers(0, 14), min_size=2))
def test_opacity_is_kept_in_range_and_switched_off_between_spans(track, edges):
    edges = sorted(edges)
    spans = list(zip(edges[::2], edges[1::2], strict=False))
    keys = Keys.from_track(track, 0.0005).clipped(0, 1).gated(spans, (0, 15))
    shown = np.any([(first <= TIMES) & (end > TIMES) for first, end in spans], axis=0)
    wanted = np.clip(track.sample(TIMES), 0, 1) * shown
    late = (TIMES >= 0) & (TIMES < 15)
    np.testing.assert_allclose(sample(keys)[late], wanted[late], atol=0.001)


@given(tracks(-720, 720), tracks(-3, 3), tracks(-3, 3), tracks(-60, 60))
def test_a_rig_without_skew_makes_any_pose(rotation, scale_x, scale_y, skew):
    mover = Mover(anchor=(3, 4), rotation=rotation, scale_x=scale_x, scale_y=scale_y, skew=skew)
    product = np.eye(3)
    for _, link in mirrored_in_y(rig(mover, 50, 0.02)):
        assert link.scale.values[:, 0].min() >= 0
        pose = sample(link.x), sample(link.y), sample(link.rotation)
        channels = Channels(*pose, sample(link.scale), sample(link.scale, 1), 0 * TIMES)
        product = product @ compose(channels, link.anchor.values[0])
    corners = np.array([(53, 4, 1), (3, 54, 1), (-32, -31, 1)]).T
    assert np.abs((product - mover.matrices(TIMES)) @ corners).max() < 0.05


@given(st.lists(st.dictionaries(st.integers(0, 4), st.integers(1, 9), max_size=3), max_size=4))
def test_assign_finds_the_best_order_keeping_places(gains):
    def worth(choice):
        taken = [
            (place, row[place]) for row, place in zip(gains, choice, strict=True) if place in row
        ]
        rising = all(a < b for (a, _), (b, _) in itertools.pairwise(taken))
        return sum(gain for _, gain in taken) * rising

    places = list(range(5))
    chosen = assign(places, [list(row.items()) for row in gains], lambda index: f"new {index}")
    assert [place for place in places if place in chosen] == chosen
    assert worth(chosen) == max(map(worth, itertools.product(*([None, *row] for row in gains))))
