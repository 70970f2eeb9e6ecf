"""Cutting and retiming an appearance that changes: its colour keys and morphs stay blends."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Appearance, Easing, Key, Look, Looks, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.frames import Flags
from motionvec_engine.transform.timeline.tracks import backwards


def restyle(
    looks: Looks, span: tuple[int, int], count: int, change: Callable[[Appearance], Appearance]
) -> Looks:
    """`looks` with `change` applied to whatever shows within `span`."""
    first, last = span
    if span == (0, count - 1):
        return Looks(look._replace(appearance=change(look.appearance)) for look in looks.keys)
    cuts = [frame for frame in (first, last + 1) if 0 < frame < count]
    frames = sorted({*(look.frame for look in looks.keys), *cuts, *(cut - 1 for cut in cuts)})
    keys = []
    for frame, appearance, easing in _keys(looks, frames, frames):
        within = first <= frame and (frame <= last or last == count - 1)
        shown = change(appearance) if within else appearance
        keys.append(Look(frame, shown, HOLD if frame + 1 in cuts else easing))
    return Looks(keys)


def warp_looks(looks: Looks, source: Floats, bends: Flags, cuts: Flags) -> Looks:
    """`looks` showing frame `source[i]` at frame i.

    Time runs straight except at the frames marked in `bends`, and jumps into those in `cuts`.
    """
    if len(looks.keys) == 1:
        return looks
    starts = np.array([look.frame for look in looks.keys])
    index = np.maximum(np.searchsorted(starts, source, side="right") - 1, 0)
    on_key = source == starts[index]
    needed = bends.copy()
    for frame in np.flatnonzero(np.diff(index)).tolist():
        # A look that starts on a whole frame needs one key; any other, one on each side.
        rising = index[frame + 1] > index[frame]
        needed[frame + 1] |= rising or not on_key[frame] or looks.keys[index[frame + 1]].easing.hold
        needed[frame] |= not (rising and on_key[frame + 1] and index[frame + 1] == index[frame] + 1)
    frames = np.flatnonzero(needed)
    keys = _keys(looks, frames.tolist(), source[frames].tolist())
    after_cut = np.append(cuts[1:], False)
    return Looks(key._replace(easing=HOLD) if after_cut[key.frame] else key for key in keys)


def _keys(looks: Looks, frames: Sequence[int], times: Sequence[float]) -> list[Look]:
    """Keys at `frames` that show what `looks` shows at `times`."""
    starts = np.array([look.frame for look in looks.keys])
    ends = [*times[1:], times[-1]]
    return [
        Look(frame, _shown(looks, starts, time), _easing(looks, starts, time, end))
        for frame, time, end in zip(frames, times, ends, strict=True)
    ]


def _shown(looks: Looks, starts: Floats, time: float) -> Appearance:
    """As `looks.at`, but shapes keep their own keys."""
    look = looks.keys[max(int(np.searchsorted(starts, time, "right")) - 1, 0)]
    return look.appearance if look.easing.hold else looks.at(time)


def _easing(looks: Looks, starts: Floats, start: float, end: float) -> Easing:
    low, high = sorted((max(start, 0), max(end, 0)))
    crossed = looks.keys[np.searchsorted(starts, low, "right") - 1 : np.searchsorted(starts, high)]
    if low == high or any(look.easing.hold for look in crossed):
        return HOLD
    if len(crossed) > 1:
        return LINEAR
    following = starts[np.searchsorted(starts, high)]
    blend: Track[float] = Track([Key(crossed[0].frame, 0, crossed[0].easing), Key(following, 1)])
    piece = blend.split([low, high])
    easing = piece.easings[piece.frames.index(low)]
    return easing if start < end else backwards(easing)
