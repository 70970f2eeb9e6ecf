"""Every ordinary input gives the objects, motion, colours and timing of the clean animation."""

import numpy as np
import pytest

import motionvec_engine as mv
from motionvec_engine.render import Renderer
from tests.support.clips import PAPER, three_shapes
from tests.support.forms import FORMS, FRAME_COUNT, RATE, REWRAPPED

SPRITES = three_shapes().sprites
INSIDE = [(0, 0), (-6, -6), (0, 0)]
"""A point well within each sprite."""


def paths_of(points, matrices):
    """Where points of the first frame go, whatever coordinates the matrices start from."""
    moves = np.asarray(matrices) @ np.linalg.inv(matrices[0])
    return points @ moves[:, :2, :2].swapaxes(1, 2) + moves[:, None, :2, 2]


def first_centre(obj):
    left, top, right, bottom = obj.appearance.at(0).bounds
    return obj.transform(0).apply([(left + right) / 2, (top + bottom) / 2])


@pytest.mark.parametrize(
    "form", [form for form in FORMS if form.name not in REWRAPPED], ids=lambda form: form.name
)
def test_form_gives_the_clean_program(form, tmp_path):
    program = mv.vectorize(form.save(tmp_path), fps=form.fps)

    assert (program.size, program.frame_rate, program.frame_count) == (form.size, RATE, FRAME_COUNT)
    assert (program.background is None) == form.alpha
    assert len(program.objects) == len(SPRITES)
    frames, picture = range(FRAME_COUNT), Renderer(program).frame(0)[form.top :].astype(int)
    if not form.alpha:
        assert np.abs(picture[40, 80, :3] - PAPER).max() <= 4
    for sprite, inside in zip(SPRITES, INSIDE, strict=True):
        [(corners, colour)], poses = sprite.parts, [sprite.pose(frame) for frame in frames]
        centre, shift = poses[0][:2, 2], np.array([0, form.top])
        obj = min(program.objects, key=lambda o: np.linalg.norm(first_centre(o) - centre - shift))
        assert obj.visible.sample(frames).all()
        assert obj.appearance.is_constant
        outline = corners + centre
        found = paths_of(outline + shift, obj.matrices(frames)) - shift
        assert np.linalg.norm(found - paths_of(outline, poses), axis=-1).max() < 1
        x, y = (centre + inside).astype(int)
        assert np.abs(picture[y, x] - (*colour, 255)).max() <= 8
