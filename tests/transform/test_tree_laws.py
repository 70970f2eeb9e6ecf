"""The laws of the operators, on random trees that between them key every property."""

import random
import re
import warnings

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.program import CHANNELS, Group, Object
from motionvec_engine.program.blending import numbers_of
from motionvec_engine.program.easing import as_easing
from motionvec_engine.program.shapes import SHAPE_PROPERTIES
from motionvec_engine.queries.silhouette import hull
from tests.support.trees import FRAMES, random_tree

SEEDS = range(8)
AT = np.arange(FRAMES)


def pick(seed):
    """A program, its copy's node for each node, and one of its objects, groups or nulls."""
    program = random_tree(seed)
    was = dict(zip(program.nodes, program.copy().nodes, strict=True))
    nodes = [node for node in program.nodes if not node.role]
    return program, was, random.Random(seed).choice(nodes)


def state(node, frame):
    """Every number of a node at one moment, read without `tracks()`, which is under test."""
    values = [node.opacity.at(frame), node.visible.at(frame) * 9.0]
    for part in (*node.masks, *node.filters):
        values += [each.at(frame) for each in vars(part).values() if hasattr(each, "at")]
    if isinstance(node, Object):
        values += [node.depth.at(frame), node.appearance.at(frame)]
    return [*node.local_matrices([frame]).ravel(), *numbers_of(tuple(values))]


def assert_same_state(node, frame, old, time):
    for got, wanted in zip(state(node, frame), state(old, time), strict=True):
        # A colour's levels are whole numbers, and are rounded once more at each cut.
        assert abs(got - wanted) <= (2 if isinstance(wanted, int) else 5e-3), (node, frame)


def assert_moves_as(obj, old):
    np.testing.assert_allclose(obj.matrices(AT), old.matrices(AT), atol=1e-3)


def test_the_random_trees_key_every_property():
    paths = {path for seed in SEEDS for node in random_tree(seed).nodes for path in node.tracks()}
    names = {re.sub(r"^appearance.\d+.shapes.0.|\.\d+", "", path) for path in paths}
    effects = {f"filters.{name}" for name in ("sigma", "color", "x", "y")}
    others = {"opacity", "motion_path.progress", "masks.geometry", "masks.opacity"}
    assert names == {*CHANNELS, *SHAPE_PROPERTIES, *effects, *others}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("source", "ease"), [((3, 14), "linear"), ((14, 3), "linear"), ((3, 14), "ease-out")]
)
def test_retime_moves_every_property_of_a_node_and_of_all_that_hangs_from_it(seed, source, ease):
    program, was, node = pick(seed)
    family = program.tree.below([node], "group", "parent")
    home = node.group
    mv.retime(node, source, (3, 23), ease)
    program.check()
    for frame in 3, 4, 8, 11, 17, 22, 23:
        time = round(
            source[0] + (source[1] - source[0]) * float(as_easing(ease)((frame - 3) / 20)), 8
        )
        for each in family:
            if node.group is home or each.group is not node.group:
                assert_same_state(each, frame, was[each], time)
            else:
                # It left a moving group, whose motion it now has as its own.
                got, wanted = each.matrices([frame]), was[each].matrices([time])
                if each.carrier is None:
                    np.testing.assert_allclose(got, wanted, atol=5e-3)
    if not mv.transform.targets.is_everything([was[node]], was[node].program):
        for obj in {*program.objects, *program.backdrops}.difference(family):
            assert_moves_as(obj, was[obj])


@pytest.mark.parametrize("seed", SEEDS)
def test_stretching_a_program_reaches_every_node_and_marker_and_adds_few_keys(seed):
    program, was, _ = pick(seed)
    mv.effects.Stretch(3).apply(program)
    assert program.markers == [("middle", 18, 15)]
    for node, old in was.items():
        for frame in 0, 7, 20:
            assert_same_state(node, 3 * frame, old, frame)
        # Keys outside the clip give way to one at its edge, and a cut ease may need one more.
        assert all(len(track) <= 3 + 3 for track in node.tracks().values())


@pytest.mark.parametrize("seed", SEEDS)
def test_moving_a_node_takes_along_what_it_carries_and_nothing_else(seed):
    program, was, node = pick(seed)
    family, shift = program.tree.below([node], "group", "parent"), mv.Affine.translate(7, -4)
    keeps_its_path = node.carrier is None and node.motion_path
    mv.adjust_global_motion(family, shift)
    for each, old in was.items():
        wanted = shift.matrix @ old.matrices(AT) if each in family else old.matrices(AT)
        np.testing.assert_allclose(each.matrices(AT), wanted, atol=1e-3)
        assert each is node or each.tracks() == old.tracks()
    assert node.motion_path or not keeps_its_path


@pytest.mark.parametrize("seed", SEEDS)
def test_a_local_adjustment_of_every_object_post_multiplies_each(seed):
    program, was, _ = pick(seed)
    mv.adjust_local_motion(program.objects, turn := mv.Affine.rotate(30))
    for obj in program.objects:
        np.testing.assert_allclose(obj.matrices(AT), was[obj].matrices(AT) @ turn.matrix, atol=1e-3)


REGROUPINGS = {
    "group": lambda some, other: mv.group(some),
    "ungroup": lambda some, other: mv.ungroup(some),
    "free": lambda some, other: mv.set_parent(some, None),
    "parent": lambda some, other: mv.set_parent(some, other, keep_motion=True),
    "matte": lambda some, other: mv.set_matte(some, other),
    "window": lambda some, other: mv.add_mask(some, (0, 0, 50, 50)),
    "delete": lambda some, other: mv.delete(some),
    "duplicate": lambda some, other: mv.duplicate(other, (3, 3), 2, children=True),
    "reorder": lambda some, other: mv.reorder(some, "back"),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", REGROUPINGS)
def test_changing_the_tree_keeps_it_sound_and_moves_no_object(seed, name):
    program, was, other = pick(seed)
    nodes = [node for node in program.nodes if not node.role and node is not other]
    some = random.Random(seed).sample(nodes, 2)
    refusal = "circle|follows it already|matte of itself"
    try:
        with warnings.catch_warnings(action="ignore", category=mv.MotionVecWarning):
            REGROUPINGS[name](some, other)
    except mv.MotionVecError as error:
        assert re.search(refusal, str(error))
    program.check()
    for obj in set(program.objects) & set(was):
        assert_moves_as(obj, was[obj])
        if name in ("group", "ungroup", "free"):
            assert obj.opacities() == pytest.approx(was[obj].opacities(), abs=1e-6)
            assert obj.on_screen().tolist() == was[obj].on_screen().tolist()
    if name == "delete":
        assert all(("matte", n) in program.tree.linked for n in program.nodes if n.role == "matte")


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_are_those_of_the_shapes_on_each_frame(seed):
    program = random_tree(seed)
    mv.clear([node for node in program.nodes if not node.role], "masks", "matte")
    for obj in program.objects:
        for frame in AT[::3].tolist():
            points = obj.transform(frame).apply(hull(obj.appearance.at(frame)))
            wanted = [*points.min(axis=0), *points.max(axis=0)]
            assert obj.bounds(frame)[0] == pytest.approx(wanted, abs=0.3)


@pytest.mark.parametrize("seed", range(1))
@pytest.mark.parametrize(
    "effect",
    [
        name
        for name, effect in mv.effects.EFFECTS.items()
        if not any(p.required for p in effect.parameters())
    ],
)
def test_every_effect_without_settings_runs_on_any_node_or_says_why_not(seed, effect):
    program, _, node = pick(seed)
    for target in node, program:
        try:
            mv.effects.make(effect).apply(target)
        except mv.MotionVecError as error:
            assert re.search("needs|would remove|no members|Nothing", str(error))
        program.check()
    assert all(isinstance(each, Group | Object) for each in program.nodes)
