"""Sound files as mono samples. WAV needs nothing beyond the light core."""

from __future__ import annotations

import io
import wave
from pathlib import Path

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.files import PathLike
from motionvec_engine.transform.files import read_bytes


def read_sound(path: PathLike, seconds: float) -> tuple[Floats, int]:
    """Up to `seconds` of samples, at no particular loudness, and how many make a second."""
    file = Path(path).expanduser()
    if file.suffix.lower() == ".wav" or not file.is_file():
        try:
            return _read_wave(read_bytes(file, "sound"), seconds)
        except (wave.Error, EOFError, RuntimeError):
            pass  # Floating-point and compressed WAV, or another format under this suffix.
    try:
        from motionvec_engine.video.movie import open_local
    except ImportError:
        raise MotionVecError(
            f"Reading {path} needs PyAV, which is not here. Save the sound as a 16-bit WAV file."
        ) from None
    blocks, rate, length = [np.zeros(0)], 1, 0
    with open_local(file, "sound: use WAV, MP3, M4A, FLAC, Ogg or a video") as container:
        if not container.streams.audio:
            raise MotionVecError(f"{path} has no sound. Choose a file that has.")
        try:
            for frame in container.decode(audio=0):
                samples = frame.to_ndarray().astype(float)
                channels = (
                    samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)
                )
                blocks.append(channels.mean(axis=1))
                rate, length = frame.sample_rate, length + frame.samples
                if length > seconds * rate:
                    break
        except (ValueError, OSError, EOFError) as error:
            raise MotionVecError(f"The sound of {path} is damaged. Export it again.") from error
    return np.concatenate(blocks), rate


def _read_wave(data: bytes, seconds: float) -> tuple[Floats, int]:
    with wave.open(io.BytesIO(data)) as sound:
        width, channels, rate = sound.getsampwidth(), sound.getnchannels(), sound.getframerate()
        raw = sound.readframes(int(seconds * rate))
    count = len(raw) // (width * channels)
    samples = np.frombuffer(raw, np.uint8, count * width * channels).reshape(count, channels, width)
    if width == 1:
        return samples[..., 0].mean(axis=1) - 128, rate
    # The top two bytes are plenty for finding beats.
    return np.ascontiguousarray(samples[..., -2:]).view("<i2")[..., 0].mean(axis=1), rate
