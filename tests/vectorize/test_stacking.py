"""Gathering groups in depth changes no picture."""

import numpy as np
import pytest

from motionvec_engine.program import (
    Color,
    Drawing,
    Ellipse,
    Group,
    Looks,
    Object,
    Program,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.stacking import gather_groups


def dots(places):
    objects = [
        Object(
            appearance=Looks.constant(Drawing((Shape(Ellipse(0, 0, 6, 6), Color(20 * i, 90, 0)),))),
            x=Track.constant(x), y=Track.constant(y), depth=Steps.constant(float(i)),
        )
        for i, (x, y) in enumerate(places)
    ]  # fmt: skip
    program = Program((80, 40), 30, 2, None, objects)
    program.add_group(Group(), objects[::2])
    return program


def test_members_end_up_together():
    program = dots([(8 + 15 * i, 20) for i in range(5)])
    gather_groups(program)
    assert [obj.id for obj in program.stack(0)] == ["1", "3", "5", "2", "4"]


@pytest.mark.parametrize("seed", range(8))
def test_the_picture_stays(seed):
    program = dots(np.random.default_rng(seed).uniform(0, (80, 40), (12, 2)))
    program.objects[5].depth = Steps([(0, 5.0), (1, 20.0)])
    before = [Renderer(program).frame(frame) for frame in range(2)]
    gather_groups(program)
    assert np.array_equal(before, [Renderer(program).frame(frame) for frame in range(2)])


def test_children_end_up_beside_their_parent():
    program = dots([(8 + 15 * i, 20) for i in range(5)])
    _, second, _, fourth, _ = program.objects
    fourth.parent, second.x = second, Track.constant(0)
    gather_groups(program)
    order = program.stack(0)
    assert order.index(fourth) - order.index(second) == 1


def test_an_object_keeps_one_depth_where_a_change_would_not_show():
    program = dots([(10, 20), (30, 20), (50, 20), (70, 20)])
    program.objects[1].depth = Steps([(0, 1.0), (1, 9.0)])
    gather_groups(program)
    assert program.objects[1].depth.is_constant


def test_a_change_of_depth_that_shows_stays():
    program = dots([(10, 20), (14, 20)])
    program.objects[0].depth = Steps([(0, 0.0), (1, 9.0)])
    gather_groups(program)
    assert program.stack(0) == program.stack(1)[::-1]


def test_boxes_that_meet_do_not_keep_a_group_apart():
    program = dots([(10, 10), (20, 20), (30, 30)])
    gather_groups(program)
    assert [obj.id for obj in program.stack(0)] == ["1", "3", "2"]
