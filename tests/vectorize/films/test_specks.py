"""Sparkles a pixel wide are kept, and a codec's noise is not."""

import cv2
import numpy as np

import motionvec_engine as mv
from motionvec_engine.program import Ellipse
from motionvec_engine.render import Renderer
from motionvec_engine.vectorize.patches.polygons import worthwhile
from motionvec_engine.vectorize.patches.specks import find_specks
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.recording import BT601_WEIGHTS
from tests.support.clips import BLUE, RED, encode
from tests.vectorize.layers.designs import design, drawn, film, gaps, keys


def ball():
    return drawn(Ellipse(0, 0, 18, 18), BLUE, keys(30, 60, last=3), 64)


def test_sparkles_that_last_a_frame_are_patched_in_their_own_colour(tmp_path):
    random = np.random.default_rng(0)
    dots = [
        drawn(Ellipse(0, 0, 0.55, 0.55), RED, *(cell + random.uniform(0, 5, 2)), range(f, f + 1))
        for f in range(4)
        for cell in np.mgrid[100:180:11, 10:120:11].reshape(2, -1).T
    ]
    truth = design(ball(), *dots, frame_count=4)
    result = mv.vectorize(film(truth, tmp_path))
    lost, left = ((gaps(p, truth)[:, :, 95:] > 45).sum() for p in (design(frame_count=4), result))
    assert left < 0.35 * lost


def test_the_ringing_of_a_poor_codec_is_no_specks(tmp_path):
    renderer = Renderer(design(ball(), frame_count=4))
    shown = [renderer.frame(frame)[..., :3].copy() for frame in range(4)]
    video = encode(shown, tmp_path / "a.mp4", options={"crf": "36"})
    for slot, rows in open_clip(video).frames():
        assert find_specks(rows, shown[slot], np.array(BT601_WEIGHTS), 1) is None


def test_the_peaks_of_a_grain_are_no_specks():
    random, shown = np.random.default_rng(0), np.full((128, 192, 3), BLUE, np.uint8)
    peaks = 40 * (random.random((128, 192, 1)) < 0.004)
    for grain in 0, 2:
        rows = np.uint8(shown + peaks + random.normal(0, grain, peaks.shape).round())
        assert (find_specks(rows, shown, np.array(BT601_WEIGHTS), 1) is None) == bool(grain)


def test_a_burst_of_rays_that_touch_is_kept():
    shown = np.full((128, 192, 3), 230, np.uint8)
    rows = shown.copy()
    for angle in np.arange(3) * np.pi / 3:
        reach = np.rint(8 * np.array([np.cos(angle), np.sin(angle)])).astype(int)
        cv2.line(rows, tuple(64 - reach), tuple(64 + reach), RED)
    dashes, colors = find_specks(rows, shown, np.array(BT601_WEIGHTS), 1)
    inked = np.argwhere((rows != shown).any(axis=2))[:, ::-1] + 0.5
    assert np.linalg.norm(inked[:, None] - dashes.mean(axis=1), axis=2).min(axis=1).max() < 1.5
    assert np.abs(np.median(colors, axis=0) - RED).max() < 60
    assert (
        find_specks(cv2.circle(rows, (64, 64), 9, RED, -1), shown, np.array(BT601_WEIGHTS), 1)
        is None
    )


def test_a_patch_keeps_only_the_pieces_that_pay_for_their_nodes():
    def square(left, side):
        return np.add([[0, 0], [side, 0], [side, side], [0, side]], [left, 4.0])

    shown = np.full((32, 96, 3), BLUE, np.uint8)
    shown[:, 64:] = RED
    needed, tiny, alike = square(4, 12), square(32, 2), square(70, 12)
    gains = np.ones(shown.shape[:2])
    [kept] = worthwhile([tiny, needed, alike], np.array(RED), shown, gains, 5.0)
    assert kept is needed
    assert worthwhile([needed], np.array(RED), shown, gains, 5.0) == []
