"""Carrying the sound of another file into an exported video."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer, OutputContainer

from motionvec_engine.program import MotionVecError
from motionvec_engine.video.movie import open_local

SAMPLE_RATE = 48_000
"""The one rate that AAC, Opus and editors all take."""
BIT_RATE = 192_000


class SoundTrack:
    """Stereo sound from its beginning, cut where the video ends."""

    def __init__(
        self, source: InputContainer, output: OutputContainer, codec: str, seconds: Fraction
    ) -> None:
        self._output = output
        self._stream: Any = output.add_stream(
            codec, SAMPLE_RATE, layout="stereo", bit_rate=BIT_RATE
        )
        self._blocks = self._decode(source)
        self._written, self._length = 0, round(seconds * SAMPLE_RATE)

    def write_until(self, seconds: Fraction) -> None:
        """Called as the video advances, so that the two streams interleave."""
        while self._written < min(round(seconds * SAMPLE_RATE), self._length):
            block = next(self._blocks, None)
            if block is None:
                return
            block = np.ascontiguousarray(block[:, : self._length - self._written])
            frame = av.AudioFrame.from_ndarray(block, "fltp", "stereo")
            frame.sample_rate, frame.time_base = SAMPLE_RATE, Fraction(1, SAMPLE_RATE)
            frame.pts = self._written
            self._written += frame.samples
            self._output.mux(self._stream.encode(frame))

    def finish(self) -> None:
        self._output.mux(self._stream.encode())

    @staticmethod
    def _decode(source: InputContainer) -> Iterator[np.ndarray]:
        resampler = av.AudioResampler("fltp", "stereo", SAMPLE_RATE)
        try:
            for frame in source.decode(audio=0):
                yield from (block.to_ndarray() for block in resampler.resample(frame))
        except (av.FFmpegError, ValueError) as error:
            raise MotionVecError(
                f"The sound of {source.name.removeprefix('file:')} is damaged. Export it again."
            ) from error
        yield from (block.to_ndarray() for block in resampler.resample(None))


@contextmanager
def sound_track(
    path: Path, output: OutputContainer, codec: str, seconds: Fraction
) -> Iterator[SoundTrack]:
    if not os.path.isfile(path):
        raise MotionVecError(f"There is no sound file {path}. Check the name and the folder.")
    with open_local(path, "sound: use WAV, MP3, M4A, FLAC, Ogg or a video") as source:
        if not source.streams.audio:
            raise MotionVecError(f"{path} has no sound. Choose a file that has, or leave it out.")
        track = SoundTrack(source, output, codec, seconds)
        yield track
        track.finish()
