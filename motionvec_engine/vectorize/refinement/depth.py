"""A depth order that agrees with what covers what, and changes as seldom as it can."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from motionvec_engine.vectorize.refinement.layers import Layer
from motionvec_engine.vectorize.tracking.placement import invert, overlaps
from motionvec_engine.vectorize.tracking.reel import Reel

# Working pixels. An object must be covered this far in from its edge, beyond any misalignment.
COVER_DEPTH = 1.5
# Two objects swap depth only to explain this many covered pixels, and this share of the most
# that they ever overlap.
SWAP_PIXELS, SWAP_SHARE = 60.0, 0.3

Pair = tuple[int, int]
Facts = dict[Pair, float]
"""(front ID, back ID), and how many pixels say so."""


def order_in_depth(reel: Reel, layers: list[Layer]) -> None:
    """Fill in each layer's depths."""
    by_id = {layer.id: layer for layer in layers}
    by_frame: dict[int, Facts] = defaultdict(dict)
    first: Facts = {}
    for (a, b), series in _evidence(reel, by_id).items():
        sides = _steady_sides(np.array(list(series.values())))
        for (frame, pixels), side in zip(series.items(), sides, strict=True):
            pair = (a, b) if side > 0 else (b, a)
            if pixels * side > 0:
                by_frame[frame][pair] = abs(pixels)
                if side == sides[0]:
                    first[pair] = first.get(pair, 0) + abs(pixels)
    depth = {id: float(rank) for rank, id in enumerate(_ranking(layers, first))}
    shown = defaultdict(list)
    for layer in layers:
        for frame in layer.poses:
            shown[frame].append(layer)
    for frame in range(len(reel)):
        _restack(depth, by_frame[frame])
        for layer in shown[frame]:
            layer.depths[frame] = depth[layer.id]


def _evidence(reel: Reel, layers: dict[int, Layer]) -> dict[Pair, dict[int, float]]:
    """For each pair and frame, the pixels where the first covers the second, less the reverse."""
    evidence: dict[Pair, dict[int, float]] = defaultdict(lambda: defaultdict(float))

    def note(front: int, back: int, frame: int, pixels: float) -> None:
        evidence[min(front, back), max(front, back)][frame] += pixels if front < back else -pixels

    for frame in range(len(reel)):
        objects, ids = reel.read(frame)
        for label in np.unique(objects.pairs[objects.pairs[:, 0] > 0]).tolist():
            back = int(ids[label])
            cel = layers[back].cels[frame]
            pose = layers[back].poses[frame] @ invert(cel.to_silhouette)
            pixels = overlaps(objects.labels, cel.silhouette.state, pose, len(objects), COVER_DEPTH)
            pixels[[label, *objects.ground(label)]] = 0
            for ground in objects.ground(label):
                note(back, int(ids[ground]), frame, objects.area[label])
            for other in np.flatnonzero(pixels).tolist():
                note(int(ids[other]), back, frame, pixels[other])
    return evidence


def _steady_sides(pixels: np.ndarray) -> list[int]:
    """Viterbi's path through "in front" (1) and "behind" (-1), with a price on each swap."""
    price = max(SWAP_PIXELS, SWAP_SHARE * np.abs(pixels).max())
    lead, leads = 0.0, []
    for value in pixels.tolist():
        lead = min(max(lead, -price), price) + value
        leads.append(lead)
    sides = [1 if lead >= 0 else -1]
    for lead in leads[-2::-1]:
        sides.append(sides[-1] if abs(lead) <= price else 1 if lead > 0 else -1)
    return sides[::-1]


def _ranking(layers: list[Layer], facts: Facts) -> list[int]:
    """IDs from back to front. Where nothing is known, the larger object is behind."""
    size = {layer.id: max(s.area for s in layer.trail.values()) for layer in layers}
    covers = dict.fromkeys(size, 0.0)
    covered_by = defaultdict(list)
    for (front, back), pixels in facts.items():
        covers[front] += pixels
        covered_by[back].append((front, pixels))
    order = []
    while covers:
        order.append(min(covers, key=lambda id: (round(covers[id], 3), -size[id])))
        del covers[order[-1]]
        for front, pixels in covered_by[order[-1]]:
            if front in covers:
                covers[front] -= pixels
    return order


def _restack(depth: dict[int, float], facts: Facts) -> None:
    """Move one object at a time, for as long as that breaks fewer facts."""

    def broken(id: int, value: float) -> float:
        trial = {id: value}
        return sum(
            pixels
            for (front, back), pixels in facts.items()
            if id in (front, back) and trial.get(front, depth[front]) < trial.get(back, depth[back])
        )

    while wrong := [pair for pair in facts if depth[pair[0]] < depth[pair[1]]]:
        levels = sorted(depth.values())
        gaps = list(pairwise([levels[0] - 2, *levels, levels[-1] + 2]))
        moves = [
            (broken(id, value) - broken(id, depth[id]), id, value)
            for front, back in wrong
            for id, value in (
                (front, next((a + b) / 2 for a, b in gaps if a == depth[back] and b > a)),
                (back, next((a + b) / 2 for a, b in gaps if b == depth[front] and b > a)),
            )
        ]
        gain, id, value = min(moves)
        if gain >= 0:
            return
        depth[id] = value
