"""Finding the beats of a sound, after Ellis, "Beat Tracking by Dynamic Programming" (2007)."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.frames import Ints
from motionvec_engine.transform.audio import read_sound

HOP = 0.005  # seconds between looks at the spectrum
WINDOW = 0.023  # seconds in each look
LONGEST = 600.0  # seconds of sound that are read by default
SLOWEST, FASTEST, LIKELIEST = 30, 240, 120  # beats a minute
STEADINESS = 60.0  # how dearly a beat pays for being off the tempo
CLEAR = 0.25  # of a typical beat's strength: a weaker onset is no click


def find_beats(audio: PathLike, seconds: float = LONGEST) -> list[float]:
    """The times of the beats in the first `seconds` of a sound file, in seconds."""
    samples, rate = read_sound(audio, seconds)
    hop = max(round(HOP * rate), 1)
    strength = _onset_strength(samples, rate, hop)
    onsets = _peaks(strength, round(60 / FASTEST / 2 * rate / hop))
    if not len(onsets):
        raise MotionVecError(f"No beat can be heard in {audio}. Choose music or a click track.")
    # Clicks with silence between them are the beats, however they are spaced.
    loud = np.abs(samples - np.median(samples))
    clicks = (
        np.mean(loud > 0.1 * loud.max()) < 0.25 and strength[onsets].min() > 0.3 * strength.max()
    )
    if len(onsets) < 3 or (clicks and np.diff(onsets).min() * hop / rate > 0.95 * 60 / FASTEST):
        return (onsets * hop / rate).tolist()
    beats = _track(strength, _period(strength, rate / hop))
    margin = 0.05 * rate / hop
    beats = beats[(beats > onsets[0] - margin) & (beats < onsets[-1] + margin)]
    return (beats * hop / rate).tolist()


def _onset_strength(samples: Floats, rate: int, hop: int) -> Floats:
    """Spectral flux: how much louder each look is than the last, summed over bands of pitch."""
    size = max(2 ** round(np.log2(WINDOW * max(rate, 1))), 16)
    samples = samples - (np.median(samples) if len(samples) else 0)
    # A sound is noticed as it enters the window, so each window is dated by its late part.
    lead = 3 * size // 4
    padded = np.pad(samples / max(np.abs(samples).max(initial=0), 1e-12), (lead + hop, size))
    looks = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop]
    edges = np.unique(np.geomspace(1, size // 2, 32).astype(int))
    levels = []
    for block in np.array_split(looks, len(looks) // 2048 + 1):
        power = np.abs(np.fft.rfft(block * np.hanning(size))) ** 2
        levels.append(np.log1p(np.sqrt(np.add.reduceat(power, edges, axis=1)) * 100 / size))
    flux = np.maximum(np.diff(np.concatenate(levels), axis=0), 0).sum(axis=1)
    # The end of the file is a cut, and not a beat.
    flux = np.convolve(flux, [0.25, 0.5, 0.25], "same")[: max((len(samples) - size) // hop, 1)]
    return np.maximum(flux - np.median(flux), 0)


def _peaks(strength: Floats, apart: int) -> Ints:
    around = np.lib.stride_tricks.sliding_window_view(np.pad(strength, apart), 2 * apart + 1)
    tops = np.flatnonzero((around.argmax(axis=1) == apart) & (strength > 0.02))
    if not len(tops):
        return tops
    return tops[strength[tops] > CLEAR * np.percentile(strength[tops], 90)]


def _period(strength: Floats, per_second: float) -> float:
    """The lag at which the onsets best repeat, with a leaning to everyday tempos."""
    smooth = np.convolve(strength, np.hanning(7), "same")
    spectrum = np.abs(np.fft.rfft(smooth - smooth.mean(), 2 * len(smooth))) ** 2
    lags = np.arange(round(60 / FASTEST * per_second), round(60 / SLOWEST * per_second))
    repeats = np.pad(np.fft.irfft(spectrum)[: len(smooth)], (0, lags[-1]))[lags]
    leaning = np.exp(-0.5 * np.log2(lags / (60 / LIKELIEST * per_second)) ** 2)
    return float(lags[(repeats * leaning).argmax()])


def _track(strength: Floats, period: float) -> Ints:
    """The chain of beats that best trades strong onsets against a steady pace."""
    gaps = np.arange(round(period / 2), round(2 * period) + 1)
    penalty = STEADINESS * np.log(gaps / period) ** 2
    reach = int(gaps[-1])
    score = np.pad(strength / strength.std(), (reach, 0))
    previous = np.zeros(len(score), int)
    for index in range(reach, len(score)):
        options = score[index - gaps] - penalty
        best = options.argmax()
        score[index] += options[best]
        previous[index] = index - gaps[best]
    beats = [len(score) - round(period) + int(score[-round(period) :].argmax())]
    while previous[beats[-1]] >= reach:
        beats.append(previous[beats[-1]])
    return np.array(beats[::-1]) - reach
