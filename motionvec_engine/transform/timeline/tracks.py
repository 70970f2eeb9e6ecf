"""Giving a track new values.

Every edit first tries the keys that the track already has, then checks the result on each frame,
and adds a key a frame only in the segments that came out wrong.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import sampled
from motionvec_engine.queries.frames import Flags, true_runs

EXACT = 1e-6  # in any channel's unit: float dust, far under what a file keeps
MOST_CUTS = 12  # separate changed stretches of one track for which a cut is worth trying


class Keys(NamedTuple):
    """A track's keys while they are being edited."""

    frames: Floats
    values: Floats
    easings: list[Easing]


def keys_with(track: Track, cuts: Iterable[float]) -> Keys:
    """The keys of the same motion, with one at each of `cuts`."""
    missing = {cut for cut in cuts if cut not in track.frames}
    if track.is_constant:
        frames = np.array(sorted({*missing, *track.frames}), float)
        return Keys(frames, np.full(len(frames), track.values[0]), [LINEAR] * len(frames))
    if track.is_scalar and all(easing is LINEAR for easing in track.easings):
        frames = np.array(sorted([*track.frames, *missing]), float)
        return Keys(frames, track.sample(frames), [LINEAR] * len(frames))
    cut = track.split(missing) if missing else track
    values = np.fromiter(cut.values, float if track.is_scalar else object, len(cut))
    return Keys(np.array(cut.frames), values, list(cut.easings))


def backwards(easing: Easing) -> Easing:
    if easing is LINEAR or easing.hold or easing.linear:
        return easing
    return Easing(1 - easing.x2, 1 - easing.y2, 1 - easing.x1, 1 - easing.y1)


def reshape(
    track: Track,
    old: Floats,
    new: Floats,
    span: tuple[int, int],
    jumps: Flags,
    tolerance: float | Floats = EXACT,
    cuts: Iterable[int] = (),
) -> Track:
    """`track`, which is `old` on the clip's frames, made `new`. They differ only within `span`.

    `jumps` marks the frames that are reached by a cut and not by a glide.
    """
    changed = np.abs(new - old) > EXACT
    if not changed.any():
        return track
    (first, last), final = span, len(old) - 1
    stretches, jumps, cuts = true_runs(changed), jumps.copy(), list(cuts)
    relation = _linear_relation(old[first : last + 1], new[first : last + 1])
    gain, shift = relation or (1.0, 0.0)
    if relation:
        stretches = [span]
    if len(stretches) <= MOST_CUTS:
        cuts += [edge for a, b in stretches for edge in (a - 1, b + 1) if 0 <= edge <= final]
    # Where the edit begins or ends with a step, the frames outside must not glide towards it.
    steps = [first] if first > 0 and changed[first] else []
    steps += [last + 1] if last < final and changed[last] else []
    jumps[steps] = True
    keys = keys_with(track, [*cuts, *steps, *(frame - 1 for frame in steps)])
    within = (keys.frames > first - 1) | (first == 0)
    within &= (keys.frames < last + 1) | (last == final)
    at = np.arange(first, last + 1)
    rest = np.interp(keys.frames, at, new[at] - (gain * old[at] + shift))
    values = np.where(within, gain * keys.values + shift + rest, keys.values)
    for frame in steps:
        for index in np.flatnonzero((keys.frames >= frame - 1) & (keys.frames < frame)):
            keys.easings[index] = HOLD
    return settle(Keys(keys.frames, values, keys.easings), new, jumps, tolerance)


def settle(keys: Keys, wanted: Floats, jumps: Flags, tolerance: float | Floats = EXACT) -> Track:
    """A track that is `wanted` on frames 0, 1, 2 and so on, with `keys` where they are right."""
    at = np.arange(len(wanted))
    track = _without_idle_keys(keys)
    wrong = np.abs(sampled(track, len(wanted)) - wanted) > tolerance
    if not wrong.any():
        return track
    segment = np.searchsorted(keys.frames, at, side="right")
    redone = np.zeros(len(keys.frames) + 1, bool)
    redone[segment[wrong]] = True
    added = redone[segment] & (keys.frames[segment - 1] != at)
    frames = np.sort(np.concatenate([keys.frames, at[added]]), kind="stable")
    place = np.searchsorted(keys.frames, frames, side="right")
    whole = np.minimum(np.maximum(frames, 0), at[-1]).astype(int)
    values = np.where(frames == whole, wanted[whole], keys.values[place - 1])
    choices = np.fromiter([LINEAR, HOLD, *keys.easings], object)
    picks = np.where(redone[place], np.append(jumps[1:], False)[whole], place + 1)
    return _without_idle_keys(Keys(frames, values, choices[picks].tolist()))


def without_repeats(keys: Keys) -> Track:
    """A track of any values, without the keys in the middle of a run of equal ones."""
    same = np.array([True, *(a == b for a, b in pairwise(keys.values)), True])
    kept = ~(same[:-1] & same[1:])
    kept[0] |= not kept.any()
    easings = compress(keys.easings, kept.tolist())
    return Track.from_arrays(keys.frames[kept], keys.values[kept].tolist(), easings)


def _linear_relation(old: Floats, new: Floats) -> tuple[float, float] | None:
    """The gain and shift that turn `old` into `new`, if any do. They keep every easing."""
    low, high = old.argmin(), old.argmax()
    if old[high] - old[low] > 1e3 * EXACT:
        gain = (new[high] - new[low]) / (old[high] - old[low])
        shift = new[low] - gain * old[low]
        if np.abs(gain * old + shift - new).max() < EXACT:
            return float(gain), float(shift)
    return None


def _without_idle_keys(keys: Keys) -> Track:
    """Drops the keys in the middle of a flat or straight run."""
    frames, values, easings = keys.frames, np.round(keys.values, 9) + 0.0, keys.easings
    if values.max() - values.min() < EXACT / 10:
        return Track.constant(values[0])
    rise = values[1:] - values[:-1]
    flat = np.concatenate([[True], rise == 0, [True]])
    idle = flat[:-1] & flat[1:]
    slopes = rise / (frames[1:] - frames[:-1])
    in_line = np.abs(slopes[1:] - slopes[:-1]) < 1e-8
    if (in_line & ~idle[1:-1]).any():
        straight = np.array([easing is LINEAR or easing.linear for easing in easings[:-1]])
        idle[1:-1] |= in_line & straight[:-1] & straight[1:]
    if idle.any():
        easings = list(compress(easings, (~idle).tolist()))
    return Track.from_arrays(frames[~idle], values[~idle], easings)
