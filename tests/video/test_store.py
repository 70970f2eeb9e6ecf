"""Kept frames are those that decoding gives, and spare it."""

import numpy as np
import pytest

from motionvec_engine.vectorize.scenes.excerpt import excerpt
from motionvec_engine.video import store
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.movie import Movie
from motionvec_engine.video.tiles import TilePool
from tests.support.clips import encode

FRAMES = 12


@pytest.fixture
def video(tmp_path):
    """With noise and a flat colour, at a size that is no whole number of tiles."""
    frames = np.full((FRAMES, 40, 326, 3), 200, np.uint8)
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
    kept.keep_frames(3)
    assert same(plain.frames(), kept.frames())
    assert same(plain.small_frames(3), kept.small_frames(3))
    random = np.random.default_rng(1)
    for _ in range(8):
        first, end = np.sort(random.choice(plain.frame_count + 1, 2, replace=False)).tolist()
        parts = excerpt(plain, first, end), excerpt(kept, first, end)
        for slots in None, random.integers(0, end - first, 3).tolist():
            assert same(*(part.frames(slots) for part in parts))
            assert same(*(part.small_frames(3, slots) for part in parts))


def test_a_second_reading_decodes_nothing(video, monkeypatch):
    (clip := open_clip(video)).keep_frames()
    first = list(clip.frames())
    monkeypatch.delattr(Movie, "pictures")
    assert same(first, clip.frames())


def test_only_the_tiles_that_change_take_room():
    rows = np.random.default_rng(0).integers(0, 256, (160, 160, 3), np.uint8)
    pool, kept = TilePool(2 * rows.nbytes), []
    for step in range(20):
        rows[70, 40 + step] += 1
        kept.append((pool.add(rows), rows.copy()))
    assert all(np.array_equal(mosaic.picture(), rows) for mosaic, rows in kept)
    assert pool.add(~rows) is None
