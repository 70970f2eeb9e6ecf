"""Each pass leaves a simpler program that shows the same."""

import random
import warnings

import numpy as np
import pytest

from motionvec_engine.lowering import FEATURES, Branch, Host, lower, nested, stack_lanes, tracks
from motionvec_engine.lowering.stacking import gather_isolated
from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Blur,
    Color,
    Contour,
    Drawing,
    Easing,
    Ellipse,
    Group,
    Look,
    Looks,
    Object,
    Outline,
    Program,
    Rectangle,
    Shape,
    Steps,
    Stroke,
    Track,
    Trim,
)
from motionvec_engine.program.blending import numbers_of
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.trimming import contour_length

RED, BLUE = Color(255, 0, 0), Color(0, 0, 255)
EASE = Easing(0.4, 0, 0.2, 1)
HALVES = np.arange(0, 20, 0.5)
BOX = Shape(Rectangle(0, 0, 10, 10), RED)
LINE = Outline((Contour.polygon([(0, 0), (60, 0), (60, 40)], closed=False),))


def drawn(*shapes, **fields):
    return Object(appearance=Looks.constant(Drawing(shapes)), **fields)


def without(feature, *objects):
    host = Host("The host", {name: "itself" for name in FEATURES if name != feature})
    return lower(Program((100, 100), 30, 20, None, objects), host).objects


def random_track(rng):
    def easing():
        handles = rng.random(), rng.uniform(-1, 2), rng.random(), rng.uniform(-1, 2)
        return rng.choice([HOLD, LINEAR, Easing(*handles), Easing(*handles)])

    frames = sorted(rng.sample(range(-8, 30), 4))
    return Track((frame, rng.uniform(-0.5, 1.5), easing()) for frame in frames)


@pytest.mark.parametrize("seed", range(40))
def test_cut_tracks_keep_their_motion(seed):
    rng = random.Random(seed)
    track, other = random_track(rng), random_track(rng)
    wanted = track.sample(HALVES)
    cut = tracks.within(track, 0, 20)
    assert cut.frames[0] >= 0 and cut.frames[-1] <= 20
    assert cut.sample(HALVES) == pytest.approx(wanted, abs=1e-4)
    tame = tracks.without_overshoot(track)
    assert not any(map(tracks.overshoots, tame.easings))
    assert tame.sample(HALVES) == pytest.approx(wanted, abs=5e-3)
    assert tracks.clamped(track, 0, 1).sample(HALVES) == pytest.approx(wanted.clip(0, 1), abs=1e-3)
    both = tracks.merged([track, other], lambda a, b: (a, b), 20).sample(HALVES)
    assert both == pytest.approx(np.stack([wanted, other.sample(HALVES)], axis=1), abs=1e-4)


def test_tracks_that_share_an_ease_merge_sparsely():
    a, b = Track([(2, 0, EASE), (9, 4)]), Track([(2, 1, EASE), (9, 3), (12, 8)])
    assert tracks.merged([a, b], lambda *both: both, 20).frames == (2, 9, 12)


def test_blends_become_keys_on_what_changes():
    small, big = (Drawing((Shape(Ellipse(0, 0, r, r), RED, Stroke(BLUE, r)),)) for r in (2, 9))
    looks = Looks([Look(0, small), Look(3, small, EASE), Look(9, big), Look(14, Drawing((BOX,)))])
    [obj] = without("blends between looks", Object(appearance=looks))
    assert [look.frame for look in obj.appearance.keys] == [0, 14]
    assert [path.split("shapes.0.")[1] for path in obj.tracks()] == ["geometry", "stroke.width"]
    for frame in HALVES:
        assert numbers_of(obj.appearance.at(frame)) == pytest.approx(numbers_of(looks.at(frame)))


def test_a_primitives_parts_merge():
    shape = BOX.keyed("geometry.size", Track([(0, (10, 10), EASE), (8, (30, 4))]))
    shape = shape.keyed("geometry.center", Track([(4, (5, 5)), (12, (40, 9))]))
    [obj] = without("keys on a primitive's parts", drawn(shape))
    assert list(obj.tracks()) == ["appearance.0.shapes.0.geometry"]
    for frame in HALVES:
        assert numbers_of(obj.appearance.at(frame)) == pytest.approx([*numbers_of(shape.at(frame))])


def test_a_trim_is_baked_and_then_cut_where_its_nodes_change():
    shape = Shape(LINE, None, Stroke(RED, 2), trim=Trim())
    shape = shape.keyed("trim.end", Track([(0, 0), (10, 1)]))
    objects = without(
        "keys that change a shape's structure", *_loose(without("trim paths", drawn(shape)))
    )
    for frame in range(12):
        [got] = objects[0].appearance.at(frame).shapes
        assert got.trim is None
        assert sum(map(contour_length, got.contours)) == pytest.approx(min(frame, 10) * 10, abs=0.2)
    assert len(objects[0].appearance.keys) == 3


def _loose(objects):
    return [Object(appearance=obj.appearance) for obj in objects]


def test_dashes_become_contours():
    [obj] = without(
        "dashes", drawn(Shape(LINE, BLUE, Stroke(RED, 2, dashes=(30, 10), dash_offset=5)))
    )
    fill, line = obj.appearance.at(0).shapes
    assert (fill.stroke, line.fill, line.stroke.dashes) == (None, None, ())
    assert [*map(contour_length, line.contours)] == pytest.approx([25, 30, 25], abs=0.2)


def test_parents_are_baked_with_their_jumps():
    parent = Group(rotation=Track([(0, 0, EASE), (15, 200)]), x=Track([(0, 0, HOLD), (6, 50)]))
    child = drawn(BOX, parent=parent, y=Track([(3, 0), (9, 20)]))
    [obj] = without("parents", child)
    frames = [*HALVES, 5.98]
    assert obj.parent is None
    assert obj.matrices(frames) == pytest.approx(child.matrices(frames), abs=0.05)


def test_a_loss_is_named_and_the_original_is_untouched():
    obj = drawn(BOX, name="glow", filters=(Blur(Track.constant(3)),))
    with pytest.warns(MotionVecWarning, match="The host cannot hold blur.*'glow'"):
        [sharp] = without("blur", obj)
    assert (len(sharp.filters), len(obj.filters)) == (0, 1)


def random_tree(rng):
    def steps(choices):
        return Steps((rng.randrange(20), rng.choice(choices)) for _ in range(3))

    groups = [None]
    for _ in range(4):
        opacity = Track.constant(rng.choice([0.5, 1]))
        groups.append(Group(group=rng.choice(groups), opacity=opacity, visible=steps([1, 1, 0])))
    objects = [
        drawn(BOX, group=rng.choice(groups), depth=steps(range(4)), visible=steps([1, 1, 1, 0]))
        for _ in range(9)
    ]
    return Program((100, 100), 30, 20, None, objects)


@pytest.mark.parametrize("seed", range(30))
def test_lanes_paint_in_the_programs_order(seed):
    program = random_tree(random.Random(seed))
    stacks = stack_lanes(program)

    def painted(items, group, frame):
        for item in items:
            if isinstance(item, Branch):
                assert item.group.group is group
                yield from painted(item.children, item.group, frame)
            elif any(first <= frame < end for first, end in item.spans):
                assert item.node.group is group
                if isinstance(item.node, Object):
                    yield item.node
                else:
                    yield from painted(nested(stacks[item.node], item.node), item.node, frame)

    orders = [program.painting_order(frame) for frame in range(20)]
    assert [list(painted(nested(stacks[None], None), None, f)) for f in range(20)] == orders
    with warnings.catch_warnings(action="ignore"):
        flat = lower(program, Host("The host", {}))
    assert not any(group.is_isolated for group in flat.groups)
    assert [[o.id for o in flat.painting_order(f)] for f in range(20)] == [
        [o.id for o in order] for order in orders
    ]
    gather_isolated(program)
    assert [program.painting_order(frame) for frame in range(20)] == orders
