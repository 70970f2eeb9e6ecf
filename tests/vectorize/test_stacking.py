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
    assert [obj.id for obj in program.stack(0)] == ["2", "4", "1", "3", "5"]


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
