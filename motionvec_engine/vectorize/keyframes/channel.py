"""The keys of one channel."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.easing import NAMED_EASINGS, bezier
from motionvec_engine.vectorize.keyframes.curves import FRAME, VALUE, WEIGHT, locate
from motionvec_engine.vectorize.keyframes.joining import Chain, join, rounded
from motionvec_engine.vectorize.keyframes.segments import (
    KEY_PRICE,
    KNOWN,
    STEP,
    STILL,
    STRAIGHT,
    VARIANCES_PER_NUMBER,
    Flags,
    Indices,
    cheapest_chain,
    corners,
)

# CSS's easings, After Effects' Easy Ease at either end or both, and Material's standard curve.
_USUAL_EASINGS = (
    *(easing for easing in NAMED_EASINGS.values() if not (easing.hold or easing.linear)),
    Easing(1 / 3, 0, 2 / 3, 1),
    Easing(1 / 3, 0, 2 / 3, 1 / 3),
    Easing(1 / 3, 2 / 3, 2 / 3, 1),
    Easing(0.4, 0, 0.2, 1),
)
# A jump is a change in one frame of this many times the changes beside it, and of at least this
# many tolerances. A sharp ease-out loses about half its speed in a frame, and is no jump.
_JUMP_RATIO, _JUMP_SIZE = 5.0, 3.0
# Tolerances: a bend in the samples that is deeper than this may be a key.
_CORNER_DEPTH = 0.6
# Tolerances: tracking errors below this are systematic, however smooth they look.
_LEAST_NOISE = 0.03
# Samples: how far a key looks for the frame of a key in another channel.
_SHARING_DISTANCE = 6
# Times the noise: with no more error than this, another channel's key frames are the right ones.
_BORROWED_ERROR = 1.3


@dataclass
class Timing:
    """An object's key frames and easings so far, since designers key channels together."""

    frames: set[float] = field(default_factory=set)
    easings: dict[Easing, None] = field(default_factory=dict)
    is_exact: bool = False
    """Whether keys are left as fitted, where round numbers would do."""

    def add(self, track: Track) -> None:
        if not track.is_constant:
            self.frames.update(track.frames)
            self.easings.update((e, None) for e in track.easings if not (e.hold or e.linear))


@dataclass(frozen=True)
class Signal:
    """A channel at rising frames. Each fitted value must stay from `low` to `high`.

    `reach` turns a change of value into tolerances, and may differ from frame to frame.
    """

    frames: Floats
    values: Floats
    reach: Floats
    low: Floats
    high: Floats


def fit_channel(signal: Signal, timing: Timing) -> tuple[Track, Floats]:
    """Few keys that follow the signal closely, and their values at its frames."""
    if np.ptp(signal.values) == 0:
        return Track.constant(signal.values[0]), signal.values
    samples, unit = _samples(signal)
    jumps = _jumps(samples)
    shared = np.isin(signal.frames, list(timing.frames))
    known = np.array([_tabulate(e) for e in [*list(timing.easings)[-24:], *_USUAL_EASINGS]])
    noise = _noise(samples)
    detail = min(VARIANCES_PER_NUMBER * noise**2, KEY_PRICE / 20)
    chain = None
    if 0 < shared.sum() < len(shared) / 4:
        # Most channels have their keys where another has, and then need no search.
        places = shared | _breaks(samples, jumps)
        borrowed, cost = _search(samples, places, jumps, known, detail, np.zeros(len(shared)), None)
        if cost < np.inf:
            chain, values = join(samples, borrowed)
            error = np.mean(samples[:, WEIGHT] * (values - samples[:, VALUE]) ** 2)
            if error > (_BORROWED_ERROR * noise) ** 2 or len(chain.nodes) > len(borrowed.nodes):
                chain = None
    if chain is None:
        chain = _refine(samples, jumps, _rough_chain(samples, jumps)[0], known, shared, detail)
        chain, values = join(samples, chain)
    if not timing.is_exact:
        chain, values = rounded(samples, chain, values, unit)
    return _track(signal.frames, chain, unit), values / unit


def price_in_keys(signal: Signal) -> float:
    """About how many keys the signal needs, with its remaining error counted as keys too."""
    if np.ptp(signal.values) == 0:
        return 0.0
    samples = _samples(signal)[0]
    return _rough_chain(samples, _jumps(samples))[1] / KEY_PRICE


def _samples(signal: Signal) -> tuple[Floats, float]:
    """The table that the compiled code works on, and the factor from values to its unit."""
    unit = max(float(signal.reach.max()), 1e-9)
    weight = np.maximum(signal.reach / unit, 1e-3) ** 2
    low, high = np.minimum(signal.low, signal.values), np.maximum(signal.high, signal.values)
    columns = [signal.frames, signal.values * unit, weight, low * unit, high * unit]
    return np.stack(columns, axis=1), unit


def _jumps(samples: Floats) -> Indices:
    """The number of jumps up to each sample."""
    reach = np.sqrt(np.minimum(samples[1:, WEIGHT], samples[:-1, WEIGHT]))
    change = np.diff(samples[:, VALUE]) / np.diff(samples[:, FRAME])
    size = np.abs(change)
    around = np.concatenate([[0, 0], size, [0, 0]]) * _JUMP_RATIO
    large = size * reach > _JUMP_SIZE
    jump = large & (size > np.maximum(around[1:-3], around[3:-1]))
    # Away for one frame and back.
    flash = large[1:] & large[:-1] & (change[1:] * change[:-1] < 0)
    flash &= np.minimum(size[1:], size[:-1]) > np.maximum(around[1:-4], around[4:-1])
    jump[1:] |= flash
    jump[:-1] |= flash
    return np.concatenate([[0], np.cumsum(jump)])


def _breaks(samples: Floats, jumps: Indices) -> Flags:
    """The first and last samples, and those on either side of a jump or of hidden frames."""
    edges = np.concatenate(
        [[True], (np.diff(jumps) > 0) | (np.diff(samples[:, FRAME]) > 1), [True]]
    )
    return edges[1:] | edges[:-1]


def _rough_chain(samples: Floats, jumps: Indices) -> tuple[Chain, float]:
    """The best chain with keys at the samples' corners, and its cost."""
    places = corners(samples, _CORNER_DEPTH) | _breaks(samples, jumps)
    return _search(samples, places, jumps, np.zeros((0, 6)), 0.0, np.zeros(len(samples)), None)


def _refine(
    samples: Floats, jumps: Indices, chain: Chain, known: Floats, shared: Flags, detail: float
) -> Chain:
    """Move keys to the frames where the simplest easings explain the samples."""
    moved, radius = chain.nodes, 2
    for _ in range(6):
        places = _near(moved, radius, len(samples))
        places |= shared & _near(moved, _SHARING_DISTANCE, len(samples))
        places[chain.nodes] = True
        better = _search(
            samples, places, jumps, known, detail, np.where(shared, detail, 0.0), chain
        )[0]
        moved = np.array(sorted(set(better.nodes.tolist()) - set(chain.nodes.tolist())), int)
        chain, radius = better, 1
        if not len(moved):
            break
    return chain


def _near(indices: Indices, radius: int, count: int) -> Flags:
    flags = np.zeros(count, bool)
    flags[np.clip(indices[:, None] + np.arange(-radius, radius + 1), 0, count - 1)] = True
    return flags


def _noise(samples: Floats) -> float:
    """The noise in tolerances, from fourth differences, which smooth motion hardly has."""
    rough = np.abs(np.diff(samples[:, VALUE], 4)) * np.sqrt(samples[2:-2, WEIGHT])
    # Frames that repeat exactly say nothing of the noise in the others.
    rough = np.sort(rough[rough > 1e-6])
    # A third of the fourth differences of unit noise are under 0.43 × √70.
    return max(rough[len(rough) // 3] / 3.6 if len(rough) > 3 else 0.0, _LEAST_NOISE)


@lru_cache(maxsize=256)
def _tabulate(easing: Easing) -> Floats:
    """The handles, and then the progress at evenly spaced times."""
    curve = np.array([0, 1, easing.x1, easing.y1, easing.x2, easing.y2], float)
    times, s = np.zeros((17, 5)), np.zeros(17)
    times[:, FRAME] = np.arange(17)
    locate(times, 0, 16, curve, s)
    return np.concatenate([curve[2:], bezier(easing.y1, easing.y2, s)])


def _search(
    samples: Floats,
    allowed: Flags,
    jumps: Indices,
    known: Floats,
    detail: float,
    rebate: Floats,
    earlier: Chain | None,
) -> tuple[Chain, float]:
    places = np.flatnonzero(allowed)
    guesses = np.full((len(places), 6), -1.0)
    if earlier is not None:
        segment = np.searchsorted(earlier.nodes[1:-1], places + 2, side="right")
        curved = earlier.kinds[segment] >= KNOWN
        guesses[curved] = earlier.curves[segment[curved]]
    before, kinds, curves, cost = cheapest_chain(
        samples, places, jumps, known, detail, rebate[places], guesses
    )
    if earlier is not None and cost == np.inf:
        return earlier, cost
    path = [len(places) - 1]
    while path[-1]:
        path.append(before[path[-1]])
    path.reverse()
    return Chain(places[path], kinds[path[1:]], curves[path[1:]]), cost


def _track(frames: Floats, chain: Chain, unit: float) -> Track:
    values = np.append(chain.curves[:, 0], chain.curves[-1, 1]) / unit
    values = values.round(12) + 0.0
    easings = [
        HOLD if kind == STEP else LINEAR if kind in (STILL, STRAIGHT) else Easing(*handles)
        for kind, handles in zip(
            chain.kinds.tolist(), (chain.curves[:, 2:].round(9) + 0.0).tolist(), strict=True
        )
    ]
    easings.append(LINEAR)
    # A key says nothing if the value before it is the same and so is the value after it.
    same = np.concatenate([[True], values[1:] == values[:-1], [True]])
    keep = ~(same[:-1] & same[1:])
    if not keep.any():
        return Track.constant(values[0])
    kept = [easing for easing, needed in zip(easings, keep, strict=True) if needed]
    return Track.from_arrays(frames[chain.nodes][keep], values[keep], kept)
