"""Frames of a program, whatever was drawn before them."""

import numpy as np
import pytest

from motionvec_engine.program import Color, MotionVecError, Program, Track
from motionvec_engine.render import Renderer
from tests.support.programs import SAMPLES, box, disc, thing


def crowd() -> Program:
    """More moving objects than there are patches, over more frames than one block of poses."""
    dots = [
        thing(disc(2), x=[(0, n % 8 * 20), (300, n % 8 * 20 + 90)], y=n // 8 * 20)
        for n in range(40)
    ]
    return Program((160, 120), 24, 300, None, dots)


@pytest.mark.parametrize("build", [SAMPLES["layers"], SAMPLES["changes"], SAMPLES["groups"], crowd])
def test_a_frame_does_not_depend_on_those_before_it(build):
    renderer = Renderer(build())
    for frame in (3, 4, 4, 11, 0, 5.5, 6, 200, 201, -2):
        fresh = Renderer(build()).frame(frame)
        assert np.abs(renderer.frame(frame).astype(int) - fresh).max() <= 1


def test_a_change_of_depth_alone_is_drawn():
    red, blue = thing(disc(9), depth=[(0, 1), (1, -1)]), thing(box())
    renderer = Renderer(Program((4, 4), 24, 2, None, [red, blue]))
    assert [renderer.frame(frame)[0, 0, 0] for frame in (0, 1)] == [220, 40]


def test_alpha_is_straight_and_no_background_is_clear():
    program = Program((4, 1), 24, 1, None, [thing(box(4, 4, Color(200, 100, 0)), opacity=0.2)])
    assert Renderer(program).frame(0)[0, 1:3].tolist() == [[200, 100, 0, 51], [0, 0, 0, 0]]


def test_neither_the_program_nor_an_earlier_picture_is_shared():
    program = SAMPLES["layers"]()
    renderer = Renderer(program)
    renderer.frame(2)[:] = 0
    program.objects[0].x = Track.constant(0)
    assert (renderer.frame(2) == Renderer(SAMPLES["layers"]()).frame(2)).all()


@pytest.mark.parametrize("size", [(0, 10), (100_000, 100_000)])
def test_an_impossible_size_is_refused(size):
    with pytest.raises(MotionVecError, match="pixels"):
        Renderer(SAMPLES["layers"](), size)
