"""Faint bands a few pixels wide are kept, and the specks of a grain are not."""

import cv2
import numpy as np
import pytest

from motionvec_engine.program import Rectangle
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.segmentation import Segmenter
from motionvec_engine.video.recording import BT601_WEIGHTS
from tests.support.clips import PAPER, YELLOW
from tests.vectorize.layers.designs import design, drawn, keys, recovered


def test_a_frame_a_little_darker_than_its_pane_stays_darker(tmp_path):
    def box(half, rgb):
        return drawn(Rectangle(-half, -half, 2 * half, 2 * half), rgb, keys(70, 115), 64)

    truth = design(box(40, YELLOW), box(19, (68, 68, 68)), box(16, (86, 86, 86)))
    result = recovered(truth, tmp_path)
    assert len(result.objects) == 3
    assert Renderer(result).frame(0)[46:48, 56:84, :3] @ BT601_WEIGHTS == pytest.approx(68, abs=3)


def test_the_specks_of_a_grain_are_no_regions():
    random, rows = np.random.default_rng(0), np.full((128, 192, 3), PAPER, np.uint8)
    grain = cv2.GaussianBlur(random.normal(0, 16, (100, 140)), (0, 0), 0.6)
    rows[14:114, 26:166] = np.clip(np.array([200, 160, 40]) + grain[..., None], 0, 255)
    assert np.count_nonzero(Segmenter(BT601_WEIGHTS, 0.0)(rows).areas) == 2
