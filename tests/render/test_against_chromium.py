"""The renderer draws what Chromium plays, at frames and half frames."""

import numpy as np
import pytest

from motionvec_engine.program import Program
from motionvec_engine.render import Renderer
from tests.support.browser import distance
from tests.support.programs import PAPER, SAMPLES, thing
from tests.support.strategies import random_drawing


def assert_alike(ours: np.ndarray, theirs: np.ndarray, mean: float, patch: float) -> None:
    """The two smooth an edge differently. A wrong thing shows in a whole patch of 4×4 pixels."""
    apart = distance(ours, theirs)
    assert apart.mean() < mean
    assert apart.reshape(len(apart) // 4, 4, -1, 4).mean(axis=(1, 3)).max() < patch


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_drawn_as_it_plays(player, name):
    renderer = Renderer(SAMPLES[name]())
    player.open(SAMPLES[name]())
    for frame in (0, 2.5, 3, 4, 5.5, 6, 8.5, 9, 11.5):
        assert_alike(renderer.frame(frame), player.frame(frame), mean=0.005, patch=0.15)


def test_another_size_is_drawn_as_it_plays(player):
    program, size = SAMPLES["shapes"](), (400, 240)
    ours, theirs = Renderer(program, size).frame(4.5), player.open(program, size).frame(4.5)
    assert_alike(ours, theirs, mean=0.003, patch=0.15)


def test_random_drawings_are_drawn_as_they_play(player):
    program = Program((640, 480), 1, 1, PAPER)
    for n in range(48):
        program.add(thing(random_drawing(n, n), x=n % 8 * 80 + 35, y=n // 8 * 80 + 35, rotation=n))
    assert_alike(Renderer(program).frame(0), player.open(program).frame(0), mean=0.005, patch=0.3)
