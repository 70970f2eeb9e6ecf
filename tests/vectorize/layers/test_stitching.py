"""A picture that is segmented only where it changed has the regions of one segmented whole."""

import cv2
import numpy as np
import pytest

from motionvec_engine.vectorize.segmentation import Segmenter
from motionvec_engine.vectorize.segmentation.following import update
from motionvec_engine.video.recording import BT601_WEIGHTS

SEGMENT = Segmenter(BT601_WEIGHTS, 0.0)
RED, BLUE, GREEN = (200, 40, 40), (30, 60, 190), (20, 150, 80)


def stage(shaded=False):
    rows = np.full((360, 480, 3), 235, np.uint8)
    if shaded:
        rows[..., 0] = np.linspace(120, 235, 480)
    rows[170:190, 20:460] = RED
    cv2.circle(rows, (400, 70), 30, GREEN, -1, cv2.LINE_AA)
    return rows


def assert_as_whole(rows, key_rows):
    key = update(key_rows, None, SEGMENT).key
    change = update(rows, key, SEGMENT)
    assert change.key is key and change.windows
    ours, whole = change.segmented(), SEGMENT(rows)
    pairs = np.unique(np.column_stack([ours.labels().ravel(), whole.labels().ravel()]), axis=0)
    assert len(pairs) == len(whole) - 1 == len(ours) - 1
    assert np.abs(ours.colors[pairs[:, 0]] - whole.colors[pairs[:, 1]]).max() < 2


@pytest.mark.parametrize("shaded", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_box_that_moves_over_still_things(seed, shaded):
    pictures = stage(shaded), stage(shaded)
    for rows, (x, y) in zip(
        pictures, np.random.default_rng(seed).integers(0, 300, (2, 2)), strict=True
    ):
        rows[y : y + 44, x : x + 30] = BLUE
    assert_as_whole(*pictures)


def test_a_bar_that_is_cut_in_two_and_one_that_is_made_whole():
    whole, cut = stage(), stage()
    cut[150:210, 220:250] = BLUE
    assert_as_whole(cut, whole)
    assert_as_whole(whole, cut)


def test_a_faint_change_is_seen_and_a_large_one_makes_a_new_key():
    rows = stage()
    rows[40:90, 40:90] -= 7
    assert_as_whole(rows, stage())
    key = update(stage(), None, SEGMENT).key
    assert update(stage() // 2, key, SEGMENT).key is not key
