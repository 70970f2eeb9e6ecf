"""Lines that the layers lack come back as strokes on their object, or else as patches."""

import numpy as np
import pytest

from motionvec_engine.program import Color, Ellipse, Rectangle, Shape, Stroke
from motionvec_engine.vectorize.checking import glance
from motionvec_engine.vectorize.details.hairlines import add_hairlines
from motionvec_engine.vectorize.patches.patcher import Patcher
from motionvec_engine.vectorize.pipeline import check
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import open_clip
from tests.vectorize.layers.designs import FORMS, FRAMES, design, drawn, film, gaps, keys

PANEL, LINE = (170, 180, 190), (130, 140, 150)


def card(*others):
    panel = drawn(Rectangle(-60, -50, 120, 100), PANEL, keys(70, 120), 64, rotation=keys(0, 10))
    return design(panel, *others)


def ring(x, y, **fields):
    return drawn(Shape(Ellipse(0, 0, 34, 28), None, Stroke(Color(*LINE), 1)), None, x, y, **fields)


def engraved(true, folder, form="png"):
    program, projector = card(), Projector(open_clip(film(true, folder, form)))
    glances = glance(program, projector, range(FRAMES))
    return program, projector, add_hairlines(program, projector, range(FRAMES), glances, 0.5)[1]


@pytest.mark.parametrize("form", FORMS)
def test_a_line_hangs_from_the_object_that_it_moves_with(form, tmp_path):
    true = card(line := ring(0, 0))
    line.parent = true.objects[0]
    program, _, lacks_lines = engraved(true, tmp_path, form)
    panel, found = program.objects
    assert found.parent is panel and not lacks_lines
    assert (gaps(program, true) > 20).sum() < 0.1 * (gaps(card(), true) > 20).sum()


def test_a_line_shows_only_while_the_video_has_it(tmp_path):
    true = card(line := ring(0, 0, frames=range(4, 11)))
    line.parent = true.objects[0]
    found = engraved(true, tmp_path)[0].objects[1]
    assert np.flatnonzero(found.visible.sample(np.arange(FRAMES))).tolist() == [*range(4, 11)]


def test_a_line_that_goes_its_own_way_is_patched(tmp_path):
    true = card(ring(keys(60, 135), 64, scale_y=keys(0.4, 1.4)))
    program, projector, lacks_lines = engraved(true, tmp_path)
    check(program, projector, Settings(), Patcher(projector, lacks_lines))
    assert "patch" in [obj.role for obj in program.objects]
    assert (gaps(program, true) > 20).sum() < 0.3 * (gaps(card(), true) > 20).sum()


@pytest.mark.parametrize("form", FORMS)
def test_an_edge_that_is_a_little_off_is_no_line(form, tmp_path):
    true = card()
    true.objects[0].x = keys(70.8, 120.8)
    program, _, lacks_lines = engraved(true, tmp_path, form)
    assert len(program.objects) == 1 and not lacks_lines
