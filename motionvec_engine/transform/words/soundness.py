"""Which old letters were tracked well enough to hand their motion on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from motionvec_engine.queries.footprint import footprint
from motionvec_engine.transform.words.donors import Donor, move_as_one
from motionvec_engine.transform.words.flights import crosses_an_edge
from motionvec_engine.transform.words.paints import SAME_COLOR, is_redrawn


def stand_ins(donors: Sequence[Donor], em: float) -> list[int]:
    """For each donor, itself; or its nearest neighbour of one colour, if it was badly tracked.

    That shows where it lacks what most letters have, such as lasting to the end of the clip.
    """
    shown = np.array([footprint(donor.obj).shown for donor in donors])
    steady = np.array([not is_redrawn(donor.obj) for donor in donors])
    comings = np.count_nonzero(np.diff(shown.astype(int), prepend=0) > 0, axis=1)
    entering = np.array([crosses_an_edge(donor.obj) for donor in donors])
    sound = steady if steady.mean() >= 0.2 else np.ones(len(donors), bool)
    # Letters that are off screen or yet to be typed are as they should be.
    whole = [shown[:, end] | entering for end in (0, -1) if shown[:, end].mean() > 0.6]
    for usual in *whole, comings == 1:
        sound = sound & usual if usual.mean() > 0.6 and (sound & usual).any() else sound
    kept = [donor for donor, is_sound in zip(donors, sound, strict=True) if is_sound]
    if entering.mean() > 0.6 and (sound & entering).any() and not move_as_one(kept, em):
        sound = sound & entering
    colors = np.array([donor.obj.color.rgb for donor in donors])
    alike = sound & (np.abs(colors - colors[:, None]).max(axis=2) <= SAME_COLOR)
    return [
        min(np.flatnonzero(others).tolist(), key=lambda n: abs(n - index), default=index)
        for index, others in enumerate(alike)
    ]
