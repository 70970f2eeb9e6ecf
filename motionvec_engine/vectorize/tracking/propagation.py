"""Stage 3: carry object IDs onto a frame's pixels, by the kind of each mapping."""

import math
from itertools import combinations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import Edge
from motionvec_engine.vectorize.tracking.claims import Claims, Mapping
from motionvec_engine.vectorize.tracking.follower import COLOR_TOLERANCE, Follower
from motionvec_engine.vectorize.tracking.placement import invert
from motionvec_engine.vectorize.tracking.silhouette import (
    INSIDE,
    OUTSIDE,
    UNKNOWN,
    observe,
    state_at,
)

# Pixels. A smaller region does not start an object.
MIN_NEW_AREA = 8
# An object in pieces has split if this share of it would lie over open background.
SPLIT_GAP = 0.035
# Frames in which an edge must be seen between two objects, for them never to merge.
DISTINCT_FRAMES = 3


def propagate_ids(
    claims: Claims, regions: Regions
) -> tuple[Regions, dict[int, tuple[Edge, Mapping]], list[tuple[Follower, Follower]]]:
    """A label for each object, what was mapped to each, and the (kept, dropped) pairs of merges.

    A label with nothing mapped to it is a new object.
    """
    mappings = {edge.follower: claims.mapping(edge) for edge in claims.edges}
    # An object keeps its main region's label, so that plain frames need no relabelling.
    like, label_of = list(range(len(regions))), {}
    for edge in claims.edges:
        region = label_of[edge.follower] = edge.placement.region
        if claims.owners[region][0] is not edge:
            label_of[edge.follower] = len(like)
            like.append(region)
    table = np.where(regions.area >= MIN_NEW_AREA, np.arange(len(regions)), 0)
    for region, holders in claims.owners.items():
        table[region] = label_of[holders[0].follower]
    objects = (
        regions if (table == np.arange(len(table))).all() else regions.renamed(table, len(like))
    )
    for edge in claims.edges:
        if mappings[edge.follower] is Mapping.ONE_TO_MANY:
            leaving = _drifted_apart(
                edge, claims.holdings[edge.follower], label_of[edge.follower], objects, regions
            )
            if leaving:
                table[leaving], mappings[edge.follower] = leaving, Mapping.SPLIT
                objects = regions.renamed(table, len(like))
    merged = []
    if shared := {r: holders for r, holders in claims.owners.items() if len(holders) > 1}:
        labels = objects.labels.copy()
        for region, holders in shared.items():
            _share_out(labels, regions, region, holders, label_of)
        merged = _merge(labels, regions, shared, label_of)
        mappings |= {kept: Mapping.MERGE for kept, _ in merged}
        objects = regions.redrawn(labels, np.array(like))
    labelled = {label_of[edge.follower]: edge for edge in claims.edges}
    mapped = {
        label: (e, mappings[e.follower]) for label, e in labelled.items() if objects.area[label]
    }
    return objects, mapped, merged


def _drifted_apart(
    edge: Edge, held: list[int], label: int, objects: Regions, regions: Regions
) -> list[int]:
    """The regions that open background now parts from the object's main one."""
    if edge.placement.missing < SPLIT_GAP or edge.follower.textured:
        return []
    earlier = edge.follower.silhouette, edge.placement.pose
    whole, pose = observe(objects.labels, label, objects.box[label], earlier)
    _, pieces = cv2.connectedComponents((whole.state == INSIDE).view(np.uint8))

    def piece(region: int) -> int:
        left, top, right, bottom = regions.box[region]
        rows, columns = np.nonzero(regions.labels[top:bottom, left:right] == region)
        return int(pieces[rows[0] + top - int(pose[1, 2]), columns[0] + left - int(pose[0, 2])])

    main = piece(edge.placement.region)
    return [r for r in held if piece(r) != main and regions.area[r] > 4 * MIN_NEW_AREA]


def _share_out(
    labels: Array, regions: Regions, region: int, holders: list[Edge], label_of: dict[Follower, int]
) -> None:
    """Divide one region's pixels: by silhouette, and the rest by nearness."""
    left, top, right, bottom = regions.box[region]
    mask = regions.labels[top:bottom, left:right] == region
    owner = np.zeros(mask.shape, np.int32)
    # A fixed order keeps the same object on top for as long as two of one colour overlap.
    for edge in sorted(holders, key=lambda edge: -edge.follower.id):
        owner[mask & covered_pixels(edge, regions.box[region])] = label_of[edge.follower]
    seeds = owner > 0
    if seeds.any():
        _, index = cv2.distanceTransformWithLabels(
            (~seeds).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
        )
        labels[top:bottom, left:right][mask] = owner[seeds][index[mask] - 1]


def covered_pixels(edge: Edge, box: Array) -> Array:
    """Which pixels of a box lie within a placed silhouette."""
    back = invert(edge.placement.pose)
    back[:2, 2] += back[:2, :2] @ box[:2]
    size, flags = (box[2:] - box[:2]).tolist(), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(edge.follower.silhouette.state, back[:2], size, flags=flags) == INSIDE


def _merge(
    labels: Array, regions: Regions, shared: dict[int, list[Edge]], label_of: dict[Follower, int]
) -> list[tuple[Follower, Follower]]:
    """Pieces that turn out to be one object become the larger piece."""
    dropped: dict[Follower, Follower] = {}
    for region, holders in shared.items():
        for a, b in combinations(sorted(holders, key=lambda edge: -edge.follower.size), 2):
            if a.follower in dropped or b.follower in dropped or b.follower in dropped.values():
                continue
            if _are_one(labels, regions.box[region], a, b, label_of):
                labels[labels == label_of[b.follower]] = label_of[a.follower]
                dropped[b.follower] = a.follower
    return [(kept, gone) for gone, kept in dropped.items()]


def _are_one(labels: Array, box: Array, a: Edge, b: Edge, label_of: dict[Follower, int]) -> bool:
    """Whether two objects that share a region were never seen to end where they now meet."""
    large, small = a.follower, b.follower
    if (
        small.was_whole
        or math.dist(large.color, small.color) > 2 * COLOR_TOLERANCE + 2 * large.spread
    ):
        return False
    if small.area < 0.12 * large.area and not small.was_cut:
        return True
    if large.edges_with[small.id] >= DISTINCT_FRAMES and not (large.textured or small.textured):
        return False
    counts = [
        _junction_states(
            labels, box, label_of[own.follower], label_of[other.follower],
            own.follower.silhouette.state, invert(own.placement.pose),
        )
        for own, other in ((a, b), (b, a))
    ]  # fmt: skip
    if min(count.sum() for count in counts) < 3:
        return False
    shares = np.array([count / count.sum() for count in counts])
    return bool(shares[:, OUTSIDE].max() < 0.35 and shares[:, UNKNOWN].max() > 0.4)


@kernel
def _junction_states(
    labels: Array, box: Array, own: int, other: int, state: Array, back: Array
) -> Array:
    """Counts of one object's states just beyond the line where it meets the other."""
    counts = np.zeros(3)
    for y in range(box[1], box[3]):
        for x in range(box[0], box[2]):
            if labels[y, x] != own:
                continue
            for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                if box[0] <= x + dx < box[2] and box[1] <= y + dy < box[3]:
                    px, py = x + 2 * dx, y + 2 * dy
                    u = back[0, 0] * px + back[0, 1] * py + back[0, 2]
                    v = back[1, 0] * px + back[1, 1] * py + back[1, 2]
                    counts[state_at(state, u, v)] += labels[y + dy, x + dx] == other
    return counts
