"""An object that was hidden, or left the frame, and came back keeps its ID."""

import math
from functools import cache

import numpy as np

from motionvec_engine.vectorize.identity.roster import Roster
from motionvec_engine.vectorize.tracking.candidates import TIGHT
from motionvec_engine.vectorize.tracking.follower import Trail
from motionvec_engine.vectorize.tracking.placement import moment_guesses, place

# RGB levels within which two objects have the same colour.
SAME_COLOR = 24.0
# Among look-alikes, a return must be within this many of the object's widths of where it was
# last seen, or of where it was heading.
NEAR = 1.6
SHAPE_TRIES = 4


def join_returns(roster: Roster) -> None:
    trails = roster.trails
    ids = sorted(trails, key=lambda id: min(trails[id]))
    best = {id: roster.best_frame(id) for id in ids}
    colors = np.array([trails[id][best[id]].color for id in ids]).reshape(-1, 3)
    areas = np.array([trails[id][best[id]].area for id in ids])
    first, last = (np.array([end(trails[id]) for id in ids]) for end in (min, max))
    silhouette = cache(lambda id: roster.follower(id, best[id]).silhouette)

    def same_shape(a: int, b: int) -> bool:
        small, large = sorted((a, b), key=lambda id: trails[id][best[id]].area)
        objects, label = roster.read(small, best[small])
        objects = objects.without(objects.ground(label))
        only = np.arange(len(objects)) == label
        guesses = moment_guesses(silhouette(large), np.eye(3), objects, label, 7)
        return any(
            place(silhouette(large), g, objects, only, 6.0).visibility_loss < TIGHT / 2
            for g in guesses
        )

    joins, continued = [], np.zeros(len(ids), bool)
    for new, id in enumerate(ids):
        colored = np.linalg.norm(colors - colors[new], axis=1) < SAME_COLOR
        sized = np.abs(np.log(areas / areas[new])) < 0.3
        alike, gone = colored & sized, (last < first[new]) & ~continued
        # It has no twin if nothing like it was ever on screen with it, or with its forerunner.
        offers = []
        for old in np.flatnonzero(gone & colored).tolist():
            overlap = (first <= last[[[old], [new]]]) & (last >= first[[[old], [new]]])
            twins = (alike if sized[old] else colored) & overlap.any(axis=0)
            apart = _distance(trails[ids[old]], trails[id]) / math.sqrt(max(areas[old], areas[new]))
            if twins.sum() == 2 or (apart < NEAR and (sized[old] or first[new] - last[old] < 3)):
                offers.append((apart, old))
        for _, old in sorted(offers)[:SHAPE_TRIES]:
            if same_shape(ids[old], id):
                joins.append((ids[old], id))
                continued[old] = True
                break
    roster.join(joins)


def _distance(before: Trail, after: Trail) -> float:
    """Pixels from a newcomer's first place to the other's last, or to its course from there."""
    frames = list(before)[-6:]
    end, start = np.array(before[frames[-1]].center), np.array(after[min(after)].center)
    velocity = (end - before[frames[0]].center) / max(frames[-1] - frames[0], 1)
    # A shape sliding out of sight seems to move at half its speed.
    course = velocity * 2.5 * (min(after) - frames[-1])
    along = np.clip((start - end) @ course / max(course @ course, 1e-9), 0, 1)
    return float(np.linalg.norm(end + along * course - start))
