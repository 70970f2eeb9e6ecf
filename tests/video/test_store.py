"""Kept frames are those that decoding gives, and spare it."""

import numpy as np
import pytest

from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.video import store
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.movie import Movie
from tests.support.clips import encode

FRAMES = 12


@pytest.fixture
def video(tmp_path):
    """With noise, and with runs of one colour that are longer than a byte can count."""
    frames = np.full((FRAMES, 40, 320, 3), 200, np.uint8)
    frames[:, :16, :48] = np.random.default_rng(0).integers(0, 256, (FRAMES, 16, 48, 3))
    return encode(frames, tmp_path / "clip.mp4")


def same(first, second):
    pairs = list(zip(first, second, strict=True))
    return pairs and all(a[0] == b[0] and np.array_equal(a[1], b[1]) for a, b in pairs)


@pytest.mark.parametrize("room", [store.MOST_BYTES, 20_000])
@pytest.mark.parametrize("fps", [None, 45])
def test_any_frames_of_any_part_are_as_decoded(video, room, fps, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", room)
    plain, kept = open_clip(video, fps=fps), open_clip(video, fps=fps)
    kept.keep_frames()
    assert same(plain.frames(), kept.frames())
    random = np.random.default_rng(1)
    for _ in range(8):
        first, end = np.sort(random.choice(plain.frame_count + 1, 2, replace=False)).tolist()
        parts = excerpt(plain, first, end), excerpt(kept, first, end)
        for slots in None, random.integers(0, end - first, 3).tolist():
            assert same(*(part.frames(slots) for part in parts))


def test_a_second_reading_decodes_nothing(video, monkeypatch):
    (clip := open_clip(video)).keep_frames()
    first = list(clip.frames())
    monkeypatch.delattr(Movie, "pictures")
    assert same(first, clip.frames())
