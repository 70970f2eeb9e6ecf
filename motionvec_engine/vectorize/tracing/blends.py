"""The fewest eased keys that carry a chain of matched looks through its changes."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier, bezier_parameter
from motionvec_engine.vectorize.tracing.deviation import Series
from motionvec_engine.vectorize.tracing.morphs import Still
from motionvec_engine.vectorize.tracing.pieces import Piece

STEPPED = 3.0
"""In tolerances. A look that is held and then changes by less was a slow change, sampled."""
_TIMES = 48


def fit_blends(chain: list[Still], tolerance: float) -> list[Still]:
    """The stills that are keys, each with its easing to the next. The last one holds."""
    if len(chain) == 1:
        return chain
    tracks = zip(*(still.pieces for still in chain), strict=True)
    looks = list(zip(*(_calm(list(track), tolerance) for track in tracks), strict=True))
    series = Series(looks, tolerance)
    frames, index = _samples(chain, series)
    keys, start = [], 0
    while start < len(frames) - 1:
        reach, easing = _longest_span(series, frames[start:], index[start:])
        keys.append(Still(int(frames[start]), looks[index[start]], easing))
        if easing is HOLD:
            index[start + reach] = index[start]
        start += reach
    return _cut_lone_steps([*keys, Still(int(frames[-1]), looks[index[-1]])])


def _calm(track: list[Piece], tolerance: float) -> list[Piece]:
    """One shape, or one colour, for the whole track wherever one is near enough to all."""

    def steady(pieces: list[Piece]) -> Piece | None:
        series = Series([(piece,) for piece in pieces], tolerance)
        best, everyone = series.most_typical(), list(range(len(pieces)))
        return pieces[best] if series.fits(everyone, best, best, np.zeros(len(pieces))) else None

    if model := steady([replace(piece, ink=track[0].ink) for piece in track]):
        track = [replace(model, ink=piece.ink) for piece in track]
    if model := steady([Piece(piece.ink, (), ()) for piece in track]):
        track = [replace(piece, ink=model.ink) for piece in track]
    return track


def _samples(chain: list[Still], series: Series) -> tuple[Floats, list[int]]:
    """The frames at which the looks are known, and which look each shows."""
    steps = series.distances(list(range(1, len(chain))), list(range(len(chain) - 1)))
    lengths = [still.until - still.frame for still in chain]
    frames, index = [], []
    for k, still in enumerate(chain):
        frames.append(still.frame)
        index.append(k)
        # A look repeated for a frame in the midst of a change is the video's rate, not a pause.
        brief = lengths[k] == 1 and min(lengths[k + 1 : k + 2], default=2) <= 1
        slow = (
            k < len(steps) and steps[k] < STEPPED and k > 0 and lengths[k] <= 2 * lengths[k - 1] + 2
        )
        if lengths[k] > 0 and k < len(steps) and not (brief or slow):
            frames.append(still.until)
            index.append(k)
    return np.array(frames, float), index


def _longest_span(series: Series, frames: Floats, looks: list[int]) -> tuple[int, Easing]:
    """The furthest sample that one key reaches from the first, and its easing."""
    held = 0
    while held + 1 < len(looks) and series.fits([looks[held + 1]], looks[0], looks[0], np.zeros(1)):
        held += 1
    best, failures = (max(held, 1), HOLD if held else LINEAR), 0
    for end in range(best[0] + 1, len(frames)):
        easing = _fit_easing(series, frames[: end + 1], looks[: end + 1])
        # A long pause stays a pause, though a steep easing could swallow it.
        if easing is not None and (held < 4 or end > 2.5 * held):
            best = end, easing
        failures = 0 if easing else failures + 1
        if failures > 3:
            break
    return best


def _fit_easing(series: Series, frames: Floats, looks: list[int]) -> Easing | None:
    times = (frames - frames[0]) / (frames[-1] - frames[0])

    def fits(progress: Floats) -> bool:
        return series.fits(looks[1:-1], looks[0], looks[-1], progress[1:-1])

    if fits(times):
        return LINEAR
    progress = series.progress(looks, looks[0], looks[-1])
    if not fits(progress):
        return None
    # For given x handles, the y handles are linear least squares.
    handles, table = _parameter_table()
    low = np.minimum((times * _TIMES).astype(int), _TIMES - 1)
    s = table[:, low] + (times * _TIMES - low) * (table[:, low + 1] - table[:, low])
    basis = np.stack([3 * (1 - s) ** 2 * s, 3 * (1 - s) * s**2], axis=1)
    gram = basis @ basis.transpose(0, 2, 1) + 1e-9 * np.eye(2)
    ys = np.clip(np.linalg.solve(gram, basis @ (progress - s**3)[..., None]), 0, 1)
    best = int(np.argmin(np.square(bezier(ys[:, 0], ys[:, 1], s) - progress).sum(axis=1)))
    (x1, x2), (y1, y2) = handles[best].tolist(), np.round(ys[best, :, 0], 3).tolist()
    easing = Easing(x1, y1, x2, y2)
    return easing if fits(easing(times)) else None


@cache
def _parameter_table() -> tuple[Floats, Floats]:
    """Pairs of x handles, and the Bézier parameter of each at even times."""
    handles = np.array(list(product(np.round(np.arange(13) / 12, 3), repeat=2)))
    times = np.tile(np.linspace(0, 1, _TIMES + 1), (len(handles), 1))
    return handles, bezier_parameter(handles[:, :1], handles[:, 1:], times)


def _cut_lone_steps(keys: list[Still]) -> list[Still]:
    """A change over one frame, between two pauses, is a cut: it must not show half way."""
    return [
        replace(key, easing=HOLD)
        if k + 1 < len(keys)
        and keys[k + 1].frame == key.frame + 1
        and keys[k + 1].easing is HOLD
        and (k == 0 or keys[k - 1].easing is HOLD)
        else key
        for k, key in enumerate(keys)
    ]
