"""Stage 3: carry object IDs onto a frame's pixels, by the kind of each mapping."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array, kernel
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import Edge
from motionvec_engine.vectorize.tracking.follower import COLOR_TOLERANCE
from motionvec_engine.vectorize.tracking.placement import invert, overlaps
from motionvec_engine.vectorize.tracking.silhouette import INSIDE, OUTSIDE, UNKNOWN, state_at

# The share of a region that objects must cover for it to be theirs.
CLAIM = 0.4


class Mapping(Enum):
    """The paper's eight ways in which objects become the regions of the next frame."""

    ONE_TO_ONE = "one-to-one"
    ONE_TO_MANY = "one-to-many (no split)"
    SPLIT = "one-to-many (split)"
    MANY_TO_ONE = "many-to-one (no merge)"
    MERGE = "many-to-one (merge)"
    MANY_TO_MANY = "many-to-many"
    DISAPPEAR = "disappear"
    APPEAR = "appear"


@dataclass
class Claims:
    """Which objects are in which regions."""

    owners: dict[int, list[Edge]]
    holdings: dict[int, list[int]]
    """For each object's ID, its regions."""

    def mapping(self, edge: Edge) -> Mapping:
        held = self.holdings[edge.follower.id]
        if any(len(self.owners[region]) > 1 for region in held):
            return Mapping.MANY_TO_MANY if len(held) > 1 else Mapping.MANY_TO_ONE
        return Mapping.ONE_TO_MANY if len(held) > 1 else Mapping.ONE_TO_ONE


def claim_regions(edges: list[Edge], regions: Regions) -> Claims:
    """Each object takes its own region, and any further pieces of it that an occluder cut off."""
    owners: dict[int, list[Edge]] = defaultdict(list)
    for edge in edges:
        owners[edge.placement.region].append(edge)
    room = {r: 1 - sum(e.placement.target_coverage for e in es) for r, es in owners.items()}
    bids: dict[int, list[tuple[float, Edge]]] = defaultdict(list)
    for edge in edges:
        follower, placement = edge.follower, edge.placement
        if placement.visible * placement.source_coverage > 0.995:
            continue
        pixels = overlaps(
            regions.labels, follower.silhouette.state, placement.pose, len(regions), 0
        )
        shares = pixels * follower.accepts(regions) / np.maximum(regions.area, 1)
        shares[placement.region] = 0
        for region in np.flatnonzero(shares > 0.04).tolist():
            if pixels[region] > 8 or shares[region] > CLAIM:
                bids[region].append((shares[region], edge))
    for region, offers in bids.items():
        offers.sort(key=lambda offer: (offer[1].follower.textured, -offer[0]))
        left = room.get(region, 1.0)
        if region in room or sum(share for share, _ in offers) > CLAIM:
            for share, edge in offers:
                if left > max(0.5 * share, 0.04):
                    owners[region].append(edge)
                    left -= share
    holdings = defaultdict(list)
    for region, holders in owners.items():
        for edge in holders:
            holdings[edge.follower.id].append(region)
    return Claims(dict(owners), holdings)


def share_out(
    labels: Array, regions: Regions, region: int, holders: list[Edge], slots: list[int]
) -> None:
    """Divide one region's pixels in `labels`: by silhouette, and the rest by nearness."""
    left, top, right, bottom = regions.box[region]
    mask = regions.labels[top:bottom, left:right] == region
    owner = np.zeros(mask.shape, np.int32)
    # A fixed order keeps the same object on top for as long as two of one colour overlap.
    for slot, edge in sorted(
        zip(slots, holders, strict=True), key=lambda pair: -pair[1].follower.id
    ):
        states = warp_state(edge, left, top, mask.shape)
        owner[mask & (states == INSIDE)] = slot
    if not owner.any():
        owner[mask] = slots[0]
    seeds = owner > 0
    _, index = cv2.distanceTransformWithLabels(
        (~seeds).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    labels[top:bottom, left:right][mask] = owner[seeds][index[mask] - 1]


def warp_state(edge: Edge, left: int, top: int, shape: tuple[int, ...]) -> Array:
    back = invert(edge.placement.pose)
    back[:2, 2] += back[:2, :2] @ (left, top)
    return cv2.warpAffine(
        edge.follower.silhouette.state, back[:2], shape[1::-1],
        flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP, borderMode=cv2.BORDER_REPLICATE,
    )  # fmt: skip


def are_one(labels: Array, box: Array, a: Edge, slot_a: int, b: Edge, slot_b: int) -> bool:
    """Whether two objects that share a region were never seen to end where they now meet."""
    first, second = a.follower, b.follower
    if min(first.silhouette.certainty, second.silhouette.certainty) > 0.97:
        return False
    counts = [
        _junction_states(
            labels, box, own, other, e.follower.silhouette.state, invert(e.placement.pose)
        )
        for e, own, other in ((a, slot_a, slot_b), (b, slot_b, slot_a))
    ]
    if min(count.sum() for count in counts) < 3:
        return False
    shares = np.array([count / count.sum() for count in counts])
    plain = not (first.textured or second.textured)
    if plain and np.linalg.norm(first.color - second.color) > 2 * COLOR_TOLERANCE:
        return False
    return bool(shares[:, OUTSIDE].max() < 0.3 and shares[:, UNKNOWN].max() > 0.5)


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
