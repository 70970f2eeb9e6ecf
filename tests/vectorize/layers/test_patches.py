"""A patch mends what is plainly wrong, with few nodes, and leaves the rest alone."""

import pytest

from motionvec_engine.program import Ellipse
from motionvec_engine.vectorize.checking import compare
from motionvec_engine.vectorize.patches.patcher import Patcher
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.video.clip import open_clip
from tests.support.clips import BLUE, INK, RED
from tests.vectorize.layers.designs import design, drawn, film, gaps


def face(radius=50, with_eye=True):
    eyes = [drawn(Ellipse(80, 50, 18, 18), RED)] * with_eye
    head, pupil = drawn(Ellipse(96, 64, radius, radius), BLUE), drawn(Ellipse(80, 50, 6, 6), INK)
    return design(head, *eyes, pupil, frame_count=1)


@pytest.fixture
def patched(tmp_path):
    projector = Projector(open_clip(film(face(), tmp_path, "png")))

    def mend(program):
        patcher = Patcher(projector)
        list(patcher.mended(compare(program, projector)))
        patcher.add_to(program, 1)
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
