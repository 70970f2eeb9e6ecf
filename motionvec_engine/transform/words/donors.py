"""The old letters of a word, and what their motion has in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from motionvec_engine.program import Affine, Group, Object, Steps
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import boxes_of, footprint, placements
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.silhouette import hull
from motionvec_engine.queries.words import letters
from motionvec_engine.typesetting.boxes import around, corners, middle, union

IN_STEP = 0.04  # ems by which letters that move as one may stray
LONGEST_LAG = 90  # frames from one letter to the next


@dataclass(frozen=True, eq=False)
class Donor:
    """An old letter, which hands its motion and paint on. Boxes are in text space."""

    obj: Object
    place: Affine
    box: Floats
    start: int
    end: int
    accents: tuple[Donor, ...] = ()

    @property
    def whole_box(self) -> Floats:
        return union([each.box for each in (self, *self.accents)])

    @property
    def carried(self) -> Floats:
        """n×3×3: from text space to the frame's, as this letter carries it."""
        return placements(self.obj) @ self.place.inverse().matrix


def donors_of(word: Group, frame: int) -> list[Donor]:
    """In reading order, each with the smaller objects of its characters as accents."""
    every = []
    for obj in letters(word):
        assert obj.letter is not None
        shown = np.flatnonzero(footprint(obj).shown)
        nearest = int(shown[np.abs(shown - frame).argmin()]) if len(shown) else frame
        box = around(obj.letter.place.apply(hull(obj.appearance.at(nearest))))
        every.append(Donor(obj, obj.letter.place, box, obj.letter.start, obj.letter.end))
    found = []
    for _, alike in groupby(every, key=lambda donor: donor.start):
        stem, *accents = sorted(alike, key=lambda donor: -np.prod(donor.box[2:] - donor.box[:2]))
        found.append(Donor(stem.obj, stem.place, stem.box, stem.start, stem.end, tuple(accents)))
    return found


def path(carried: Floats, point: Floats) -> Floats:
    """n×2: where a point of text space goes."""
    return carried[:, :2, :2] @ point + carried[:, :2, 2]


def move_as_one(donors: Sequence[Donor], em: float) -> bool:
    """Whether each letter stays where its neighbour would have it. `em` is in pixels."""
    apart = [strays(a, b, a.carried) for a, b in pairwise(donors)]
    return all(np.percentile(stray, 95) < IN_STEP * em + 1 for stray in apart if len(stray))


def turns_with_others(donors: Sequence[Donor], index: int, frame: int) -> bool:
    """Whether a letter turns and scales as part of the word, and not about itself."""
    donor, carrier = donors[index], donors[index].obj.carrier
    outer = np.eye(3)[None] if carrier is None else placements(carrier)
    # As it would carry text space if only its position had keys.
    shifted = np.zeros_like(donor.carried)
    shifted += outer @ np.linalg.pinv(outer[min(frame, len(outer) - 1)]) @ donor.carried[frame]
    own = middle(donor.box)
    shifted[:, :2, 2] += path(donor.carried, own) - path(shifted, own)
    beside = [other for other in donors[max(index - 1, 0) : index + 2] if other is not donor]
    return (
        not beside
        or donor.end - donor.start > 1
        or any(
            strays(donor, other, donor.carried).sum() < strays(donor, other, shifted).sum() / 2 - 1
            for other in beside
        )
    )


def delays(donors: Sequence[Donor], frame: int, em: float) -> Floats:
    """Frames by which each letter does what the first does later. Unlike motions have none."""
    signals = [_signal(donor, frame, em) for donor in donors]
    return np.cumsum([0, *(_lag(a, b) for a, b in pairwise(signals))]).astype(float)


def carry_on_off_screen(donors: Sequence[Donor], em: float) -> None:
    """In a word that moves as one, give letters a pose while they are outside the frame.

    A tracker has none for them there, but the new letter that takes one's place may be inside.
    """
    program = donors[0].obj.program
    frames, size = np.arange(program.frame_count), np.array(program.size)
    shown = np.array([footprint(donor.obj).shown for donor in donors])
    outside = np.array([_is_cut(footprint(donor.obj).bounds, size) for donor in donors])
    surest = (shown * (2 - outside)).argmax(axis=0)
    whole = np.array([donor.carried for donor in donors])[surest, frames]
    gone = []
    for donor in donors:
        obj, box = donor.obj, corners(donor.box).T
        wanted = boxes_of(whole, box)
        away = shown.any(axis=0) & _is_cut(wanted, size)
        astray = away & (np.abs(wanted - boxes_of(donor.carried, box)).max(axis=1) > IN_STEP * em)
        if astray.any():
            outer = np.eye(3) if obj.carrier is None else np.linalg.pinv(placements(obj.carrier))
            poses, own = outer @ whole @ donor.place.matrix, obj.local_matrices(frames)
            obj.set_local_matrices(frames, np.where(astray[:, None, None], poses, own))
        gone.append(away & _is_cut(np.tile(middle(wanted), 2), size))
    # Only a letter that follows on from one that shows: the others may not have been typed yet.
    there = shown.copy()
    for before, index in (*pairwise(range(len(donors))), *pairwise(range(len(donors))[::-1])):
        there[index] |= gone[index] & there[before]
    for donor, added in zip(donors, there & ~shown, strict=True):
        donor.obj.visible = Steps.per_frame(donor.obj.visible.sample(frames) | added)


def _is_cut(boxes: Floats, size: Floats) -> Flags:
    return np.any((boxes[:, :2] < 0) | (boxes[:, 2:] > size), axis=1)


def strays(donor: Donor, other: Donor, carried: Floats) -> Floats:
    """Pixels between `other` and where `carried` would have it, on the frames that show both."""
    both, point = footprint(donor.obj).shown & footprint(other.obj).shown, middle(other.box)
    return np.hypot(*(path(carried, point) - path(other.carried, point))[both].T)


def _signal(donor: Donor, frame: int, em: float) -> Floats:
    """n×7: how a letter differs from its rest. Far off it matters little how far."""
    where, carried = footprint(donor.obj), donor.carried
    travel = path(carried, middle(donor.box))
    linear = carried[:, :2, :2] @ np.linalg.pinv(carried[frame, :2, :2]) - np.eye(2)
    change = np.hstack([np.tanh((travel - travel[frame]) / em), np.tanh(linear.reshape(-1, 4))])
    strength = (where.opacities * where.shown)[:, None]
    return np.hstack([strength, change * strength])


def _lag(first: Floats, second: Floats) -> int:
    count, most = len(first), min(len(first) // 2, LONGEST_LAG)
    lags = sorted(range(-most, most + 1), key=abs)
    moved = (second[np.clip(np.arange(count) + lag, 0, count - 1)] for lag in lags)
    costs = np.array([np.abs(first - later).sum() for later in moved])
    # A wave fits again a whole period on, so the shortest lag that is nearly best wins.
    best = int(np.argmax(costs <= costs.min() + 0.05 * (costs[0] - costs.min())))
    return int(lags[best]) if costs[best] < 0.7 * costs[0] - 0.1 else 0
