"""The fewest eased keys that carry a chain of matched looks through its changes."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import bezier, bezier_parameter
from motionvec_engine.vectorize.tracing.curves import Curve
from motionvec_engine.vectorize.tracing.edges import normals
from motionvec_engine.vectorize.tracing.morphs import Still
from motionvec_engine.vectorize.tracing.palette import color_doubt
from motionvec_engine.vectorize.tracing.pieces import Piece

SLIDING = 0.12
"""How much a point's slide along its outline counts, against a move across it."""
ALPHA_STEP = 0.025
"""The change of alpha that matters as much as one tolerance."""
STEPPED = 3.0
"""In tolerances. A look that is held and then changes by less was a slow change, sampled."""
_TIMES = 48


def fit_blends(chain: list[Still], tolerance: float) -> list[Still]:
    """The stills that are keys, each with its easing to the next. The last one holds."""
    if len(chain) == 1 or not chain[0].pieces:
        return chain[:1]
    tracks = [
        _calm(list(track), tolerance) for track in zip(*(s.pieces for s in chain), strict=True)
    ]
    looks = list(zip(*tracks, strict=True))
    marks = np.concatenate([_marks(track, tolerance) for track in tracks], axis=1)
    marks = marks[:, np.ptp(marks[..., :2], axis=0).any(axis=1)]
    if not marks.size:
        return [Still(chain[0].frame, looks[0])]
    frames, index = _samples(chain, marks)
    marks = marks[index]
    keys = [Still(int(frames[0]), looks[0])]
    start = 0
    while start < len(frames) - 1:
        end, easing = _longest_span(frames, marks, start)
        if easing is HOLD:
            marks[end, :, :2] = marks[start, :, :2]
        keys[-1] = replace(keys[-1], easing=easing)
        keys.append(
            Still(int(frames[end]), keys[-1].pieces if easing is HOLD else looks[index[end]])
        )
        start = end
    return _cut_lone_steps(keys)


def _calm(track: list[Piece], tolerance: float) -> list[Piece]:
    """One shape, or one colour, for the whole track wherever one is near enough to all."""
    for part, measure in (("forms", _shape_marks), ("ink", _ink_marks)):
        marks = np.stack([measure(piece, tolerance) for piece in track])
        typical = np.median(marks[..., :2], axis=0)
        best = int(np.argmin(np.square(_errors(marks, typical)).sum(axis=1)))
        if _errors(marks, marks[best, :, :2]).max() <= 1:
            model = track[best]
            track = [
                replace(piece, ink=model.ink) if part == "ink" else replace(model, ink=piece.ink)
                for piece in track
            ]
    return track


def _marks(track: list[Piece], tolerance: float) -> Floats:
    """Looks × marks × (x, y, nx, ny): what blends linearly, and its weight per unit, by direction."""
    return np.stack(
        [np.concatenate([_shape_marks(p, tolerance), _ink_marks(p, tolerance)]) for p in track]
    )


def _shape_marks(piece: Piece, tolerance: float) -> Floats:
    marks = [_scalars([piece.pen.width / 2], tolerance)] if piece.pen else []
    for form in piece.forms:
        if isinstance(form, Curve):
            points = form.flatten(4)
            marks.append(np.hstack([points, normals(points, form.closed) / tolerance]))
            # Corners and the ends of a line show a move in any direction.
            sharp = np.append(~form.smooth, not form.closed)
            marks.append(_scalars(form.controls[::3][sharp].ravel(), 2 * tolerance))
        else:
            x, y, a, b, _, radius = form.numbers
            marks.append(_scalars([x - a, x + a, y - b, y + b, 0.4 * radius], tolerance))
    return np.concatenate(marks)


def _ink_marks(piece: Piece, tolerance: float) -> Floats:
    ink = piece.ink
    marks = [_scalars(ink.colors.ravel(), 1 + color_doubt(ink)), _scalars([ink.alpha], ALPHA_STEP)]
    if not ink.flat:
        # A gradient may move until its colours are off by a few levels.
        change = 3 / max(float(np.ptp(ink.colors, axis=0).max()), 3)
        reach = max(change * float(np.hypot(*(ink.end - ink.start))), tolerance)
        marks += [_scalars([*ink.start, *ink.end], reach), _scalars(ink.offsets, change)]
    return np.concatenate(marks)


def _scalars(values: Floats | list[float], allowed: float) -> Floats:
    marks = np.zeros((len(values), 4))
    marks[:, 0], marks[:, 2] = values, 1 / allowed
    return marks


def _errors(marks: Floats, points: Floats) -> Floats:
    """The distance of each mark from a point, in tolerances."""
    dx, dy, nx, ny = (
        marks[..., 0] - points[..., 0],
        marks[..., 1] - points[..., 1],
        marks[..., 2],
        marks[..., 3],
    )
    return np.hypot(dx * nx + dy * ny, SLIDING * (dx * ny - dy * nx))


def _samples(chain: list[Still], marks: Floats) -> tuple[Floats, list[int]]:
    """The frames at which the looks are known, and which look each shows."""
    steps = _errors(marks[1:], marks[:-1, :, :2]).max(axis=1)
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


def _longest_span(frames: Floats, marks: Floats, start: int) -> tuple[int, Easing]:
    """The furthest sample that one key reaches from `start`, and its easing."""
    near = _errors(marks[start:], marks[start, :, :2]).max(axis=1) <= 1
    held = start + int(np.argmin(np.append(near, False))) - 1
    best, failures = (max(held, start + 1), HOLD if held > start else LINEAR), 0
    for end in range(best[0] + 1, len(frames)):
        easing = _fit_easing(frames[start : end + 1], marks[start : end + 1])
        # A long pause stays a pause, though a steep easing could swallow it.
        if easing is not None and (held - start < 4 or end - start > 2.5 * (held - start)):
            best = end, easing
        failures = 0 if easing else failures + 1
        if failures > 3:
            break
    return best


def _fit_easing(frames: Floats, marks: Floats) -> Easing | None:
    times = (frames - frames[0]) / (frames[-1] - frames[0])
    origin, change = marks[0, :, :2], marks[-1, :, :2] - marks[0, :, :2]

    def fits(progress: Floats) -> bool:
        return bool(_errors(marks, origin + progress[:, None, None] * change).max() <= 1)

    if fits(times):
        return LINEAR
    if len(frames) < 4:
        return None
    rate = (marks[..., 2:] * change).sum(axis=2)
    gone = (marks[..., 2:] * (marks[..., :2] - origin)).sum(axis=2)
    progress = (rate * gone).sum(axis=1) / (np.square(rate).sum(axis=1) + 1e-9)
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
