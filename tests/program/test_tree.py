"""The scene tree: its links, its order, and copying and removing nodes."""

import random
from dataclasses import replace

import numpy as np
import pytest

from motionvec_engine.program import Blur, Drawing, Group, MotionVecError, Program, Steps, Track
from motionvec_engine.program.tree import LINKS
from tests.support.programs import BLUE, GREEN, RED, box, disc, picture, thing
from tests.support.trees import random_tree

SEEDS = range(25)


def stage(*objects) -> Program:
    return Program((40, 30), 24, 10, None, objects)


def test_circles_of_parents_groups_and_mattes_are_refused():
    outer = Group()
    inner = Group(group=outer)
    a, b = thing(disc(), group=inner), thing(disc(), group=inner)
    stage(a, b)
    b.parent, b.matte = a, a
    circles = [(a, "parent", a), (a, "parent", b), (outer, "group", inner), (outer, "parent", b)]
    for node, link, other in [*circles, (a, "matte", b)]:
        with pytest.raises(MotionVecError, match="circle"):
            setattr(node, link, other)
        assert getattr(node, link) is None
    with pytest.raises(MotionVecError, match="must be a group"):
        a.group = b


@pytest.mark.parametrize("link", ["parent", "matte"])
def test_a_parent_or_matte_outside_the_group_or_the_program_is_refused(link, tmp_path):
    other = thing(disc(), role="matte")
    program = stage(thing(disc(), group=Group(), **{link: other}))
    with pytest.raises(MotionVecError, match="not in the program"):
        program.check()
    program.add(other)
    with pytest.raises(MotionVecError, match=f"another group.*mv.set_{link}"):
        program.save(tmp_path / "a.svg")
    other.group = program.objects[0].group
    program.check()


def test_the_lists_follow_every_change_of_a_link_or_a_role():
    a, b = thing(disc()), thing(disc())
    program, group = stage(a, b), Group()
    assert (program.groups, a.followers) == ([], [])
    a.group = b.group = group
    b.parent = a
    assert (program.groups, group.members, a.followers) == ([group], [a, b], [b])
    a.role = "background"
    assert (program.objects, program.backdrops, group.children) == ([b], [a], [a, b])
    program.remove(b)
    assert (program.groups, program.nodes, group.parts) == ([], [group, a], [a])


def test_a_chain_of_thousands_of_parents_needs_no_recursion():
    program, parent = stage(), None
    for _ in range(1500):
        parent = Group(parent=parent, x=Track.constant(1))
    program.add(thing(disc(), parent=parent))
    assert program.copy().objects[0].transform(0).e == 1500


def test_an_id_is_free_again_once_its_object_is_removed():
    program = stage(*(thing(disc()) for _ in range(3)))
    program.remove(program.objects[1])
    assert [program.add(thing(disc())).id for _ in range(2)] == ["2", "4"]


def test_an_isolated_group_lies_together_where_its_hindmost_object_would():
    group = Group()
    a, b, c = (thing(disc(), depth=n, group=None if n == 1 else group) for n in range(3))
    program = stage(a, b, c)
    assert program.painting_order(0) == [a, b, c]
    group.filters = (Blur(Track.constant(1)),)
    a.visible = Steps([(0, True), (5, False)])
    assert (program.painting_order(0), program.painting_order(5)) == ([a, c, b], [b, c])
    group.visible = Steps.constant(False)
    assert program.painting_order(0) == [b]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_painting_order_keeps_isolated_groups_whole_and_mattes_out(seed):
    program = random_tree(seed)
    program.check()
    frame = seed % program.frame_count
    order = program.painting_order(frame)
    drawn = [*program.objects, *program.backdrops]
    assert set(order) == {o for o in drawn if all(n.visible.at(frame) for n in (o, *o.enclosing))}
    for group in program.groups:
        places = [place for place, obj in enumerate(order) if group in obj.enclosing]
        assert not group.is_isolated or (np.diff(places) == 1).all()
    nodes = program.nodes
    assert all(n.group is None or nodes.index(n.group) < nodes.index(n) for n in nodes)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_copy_has_the_same_tree_and_shares_no_node(seed):
    program = random_tree(seed)
    twin = program.copy()
    assert not set(twin.nodes) & set(program.nodes)
    for node, other in zip(program.nodes, twin.nodes, strict=True):
        assert (other.program, other.tracks()) == (twin, node.tracks())
        assert other.motion_path == node.motion_path
        for link in LINKS:
            assert repr(getattr(other, link)) == repr(getattr(node, link))
    twin.check()


@pytest.mark.parametrize("seed", SEEDS)
def test_removing_objects_moves_no_other(seed):
    program, at = random_tree(seed), np.arange(0, 20, 0.7)
    drawn = [node for node in program.nodes if not isinstance(node, Group)]
    was = {obj: obj.matrices(at) for obj in drawn}
    for obj in random.Random(seed).sample(drawn, len(drawn) // 2):
        program.remove(obj)
        del was[obj]
    program.check()
    assert all(np.array_equal(obj.matrices(at), matrices) for obj, matrices in was.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_every_track_of_a_node_is_listed_and_can_be_changed(seed):
    def later(_, track):
        return Track.from_arrays(np.add(track.frames, 100), track.values, track.easings)

    for node in random_tree(seed).nodes:
        before, pose = node.tracks(), node.local_matrices([3.3])
        node.change_tracks(later)
        assert node.tracks() == {path: later(path, track) for path, track in before.items()}
        assert node.local_matrices([103.3]) == pytest.approx(pose)


def test_the_paths_of_tracks():
    shape = disc().shapes[0].keyed("trim.end", Track([(0, 0), (5, 1)]))
    obj = thing(Drawing((shape,)), x=[(0, 0), (1, 1)], filters=(Blur(Track([(0, 0), (2, 3)])),))
    assert list(obj.tracks()) == ["x", "filters.0.sigma", "appearance.0.shapes.0.trim.end"]


def two_shots() -> Program:
    first = Group(role="shot", visible=Steps([(0, True), (4, False)]))
    second = Group(role="shot", visible=Steps([(0, False), (4, True)]))
    camera = Group(role="camera", group=first, x=Track([(0, 0), (4, 30)]))
    sky = thing(box(90, 90, RED), role="background", group=camera, y=3, opacity=0.5)
    hills = thing(disc(fill=GREEN), role="background", group=camera, depth=1)
    wall = thing(box(90, 90, BLUE), role="background", group=second)
    return stage(wall, sky, hills, thing(disc(), group=camera, parent=sky, depth=2))


def test_the_background_is_that_of_the_first_shot():
    program = two_shots()
    assert [shot.visible.at(0) for shot in program.shots] == [True, False]
    assert (program.background, len(program.objects)) == (RED, 1)


@pytest.mark.parametrize("background", [replace(GREEN, red=1), picture()])
def test_setting_the_background_gives_the_first_shot_a_still_one(background):
    program, at = two_shots(), np.arange(4)
    [ball] = program.objects
    was = ball.matrices(at)
    program.background = background
    program.check()
    [[still, _], [wall]] = program.painting_order(0), program.painting_order(4)
    assert (program.background, wall.appearance.at(0)) == (background, box(90, 90, BLUE))
    assert (still.matrices(at) == np.eye(3)).all()
    assert not still.is_isolated
    assert ball.matrices(at) == pytest.approx(was)
