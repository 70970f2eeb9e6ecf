"""Every ordinary input decodes to the pictures and timing of the clean animation."""

import cv2
import numpy as np
import pytest

from motionvec_engine.video.clip import open_clip
from tests.support.forms import FORMS, FRAME_COUNT, RATE, REWRAPPED, clean_frames

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*is dithered", "error::motionvec_engine.program.errors.MotionVecWarning"
)


def on_grey(rows):
    alpha = rows[..., 3:] / 255 if rows.shape[2] == 4 else 1.0
    return rows[..., :3] * alpha + 128 * (1 - alpha)


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)
def test_form_decodes_like_the_clean_animation(form, tmp_path):
    clip = open_clip(form.save(tmp_path), fps=form.fps)

    assert (clip.size, clip.frame_rate, clip.frame_count) == (form.size, RATE, FRAME_COUNT)
    assert clip.has_alpha == form.alpha
    frames = list(clip.frames())
    assert [slot for slot, _ in frames] == list(range(FRAME_COUNT))
    if form.name in REWRAPPED:
        plain = open_clip(FORMS[0].save(tmp_path)).frames()
        assert np.array_equal([rows for _, rows in frames], [rows for _, rows in plain])
    for (_, rows), clean in zip(frames, clean_frames(form.alpha), strict=True):
        assert rows.shape == (*form.size[::-1], 4 if form.alpha else 3)
        shown = on_grey(rows[form.top : form.top + 96])
        truth = on_grey(clean[: shown.shape[0], : shown.shape[1]])
        assert np.abs(shown - truth).mean() < 2.2  # The next frame is over 3 away.
        for colour in np.unique(truth[[18, 64, 56], [20, 36, 122]], axis=0):
            inside = cv2.erode((truth == colour).all(-1).astype(np.uint8), np.ones((7, 7))) > 0
            assert np.abs(shown[inside].mean(0) - colour).max() < 4  # The wrong matrix gives 15.


@pytest.mark.parametrize("name", ["prores-straight.mov", "prores-premultiplied.mov"])
def test_soft_edges_keep_their_colour_however_alpha_is_stored(name, tmp_path):
    [form] = [form for form in FORMS if form.name == name]
    [(_, rows)] = open_clip(form.save(tmp_path)).frames([5])
    clean = clean_frames(alpha=True)[5]
    soft = (clean[..., 3] > 60) & (clean[..., 3] < 200)
    assert np.abs(rows[soft].astype(int) - clean[soft]).mean() < 5
