"""The quick conversion of 4:2:0 is taken, and gives the levels that swscale does."""

import av
import numpy as np
import pytest

from motionvec_engine.video import yuv
from motionvec_engine.video.clip import open_clip
from motionvec_engine.video.color import EXACT
from tests.support.clips import encode


@pytest.mark.parametrize("matrix", ["ITU601", "ITU709"])
@pytest.mark.parametrize("codec", ["libx264", "ffv1"])
def test_it_agrees_with_swscale(codec, matrix, tmp_path, monkeypatch):
    blots = np.random.default_rng(0).integers(0, 256, (2, 10, 14, 3), np.uint8)
    frames = blots.repeat(5, axis=1).repeat(5, axis=2)
    video = encode(frames, tmp_path / "a.mkv", codec=codec, matrix=matrix)
    calls, convert = [], yuv._converted
    monkeypatch.setattr(yuv, "_converted", lambda *a: calls.append(rows := convert(*a)) or rows)
    found = [rows for _, rows in open_clip(video).frames()]
    with av.open(str(video)) as container:
        exact = [f.reformat(format="rgb24", interpolation=EXACT) for f in container.decode(video=0)]
    assert np.array_equal(found, [frame.to_ndarray() for frame in exact])
    assert np.array_equal(calls[-2:], found)


def test_none_is_offered_that_would_differ():
    frame = av.VideoFrame(16, 16, "yuv420p")
    assert yuv.converter_like(lambda _: np.ones((16, 16, 3), np.uint8), frame, np.eye(3)) is None
