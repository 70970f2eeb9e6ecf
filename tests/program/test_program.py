"""Programs, their objects and their groups."""

import pytest

from motionvec_engine.program import Group, MotionVecError, Program, Track
from tests.support.programs import disc, everything, summary, thing


def stage(*objects) -> Program:
    return Program((9, 9), 24, 10, None, objects)


def test_an_object_gets_the_lowest_free_id_and_no_id_is_used_twice():
    program = stage(thing(disc(), id="2"), thing(disc()), thing(disc()))
    assert [obj.id for obj in program.objects] == ["2", "1", "3"]
    with pytest.raises(MotionVecError, match="taken"):
        program.add(thing(disc(), id="3"))
    with pytest.raises(MotionVecError, match="already in a program"):
        stage(program.objects[0])


def test_the_stack_goes_by_depth_and_then_by_order():
    hidden = thing(disc(), visible=[(0, False), (5, True)])
    program = stage(thing(disc(), depth=[(0, 1), (5, -1)]), thing(disc()), hidden)
    assert [[obj.id for obj in program.stack(f)] for f in (4.9, 5)] == [["2", "1"], ["1", "2", "3"]]


def test_a_group_carries_its_members():
    obj = thing(disc(), x=10)
    group = stage(obj).add_group(Group(x=Track.constant(5), rotation=Track.constant(90)), [obj])
    assert group.members == [obj]
    assert obj.transform(0).apply((0, 0)) == pytest.approx((5, 10))


def test_a_copy_is_equal_and_independent():
    program = everything()
    twin = program.copy()
    assert summary(twin) == summary(program)
    twin.groups[0].x = twin.objects[0].y = Track.constant(-1)
    twin.remove(twin.objects[1])
    assert summary(program) == summary(everything())
