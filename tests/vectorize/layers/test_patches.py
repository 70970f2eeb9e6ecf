"""A patch mends what is plainly wrong, with few nodes, and leaves the rest alone."""

import pytest

from motionvec_engine.program import Color, Ellipse, LinearGradient, Rectangle, Shape
from motionvec_engine.vectorize.patches.patcher import Patcher
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.reviewing import check
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.video.clip import open_clip
from tests.support.clips import BLUE, INK, RED
from tests.vectorize.layers.designs import design, drawn, film, gaps


def face(radius=50, with_eye=True):
    eyes = [drawn(Ellipse(80, 50, 18, 18), RED)] * with_eye
    head, pupil = drawn(Ellipse(96, 64, radius, radius), BLUE), drawn(Ellipse(80, 50, 6, 6), INK)
    return design(head, *eyes, pupil, frame_count=1)


def patch(program, projector):
    check(program, projector, Settings(), Patcher(projector))


@pytest.fixture
def patched(tmp_path):
    projector = Projector(open_clip(film(face(), tmp_path, "png")))

    def mend(program):
        patch(program, projector)
        return [s for o in program.objects if o.role == "patch" for s in o.appearance.at(0).shapes]

    return mend


def test_a_lost_shape_is_patched_and_what_is_right_on_it_is_not_redrawn(patched):
    program = face(with_eye=False)
    colors = {shape.fill.rgb for shape in patched(program)}
    assert RED in colors and INK not in colors
    assert (gaps(program, face()) > 100).sum() < 20


def test_a_long_curved_fault_is_patched_without_stairs(patched):
    shapes = patched(program := face(radius=42))
    assert 0 < sum(len(c.points) // 3 for s in shapes for c in s.geometry.contours) < 70
    assert (gaps(program, face()) > 130).sum() < 40


def test_a_small_glaring_fault_is_patched_though_nearly_all_is_right(tmp_path):
    def card(*more):
        return design(drawn(Rectangle(8, 8, 176, 112), BLUE), *more, frame_count=1)

    true, program = card(drawn(Rectangle(60, 50, 10, 10), (255, 255, 255))), card()
    patch(program, Projector(open_clip(film(true, tmp_path, "png"))))
    assert (gaps(program, true) > 130).sum() < 10


def test_a_lost_gradient_is_patched_as_one(tmp_path):
    stops = (0.0, Color(250, 160, 60)), (1.0, Color(90, 40, 200))
    tile = Shape(Rectangle(40, 20, 90, 80), LinearGradient((0, 20), (0, 100), stops))
    true, program = design(drawn(tile), frame_count=1), design(frame_count=1)
    patch(program, Projector(open_clip(film(true, tmp_path, "png"))))
    assert gaps(program, true)[0, 24:96, 44:126].max() < 25
