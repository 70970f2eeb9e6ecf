"""One walk through the clip, which gives every foreground pixel an object ID."""

from collections import Counter
from itertools import combinations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.regions.table import measure, renamed
from motionvec_engine.vectorize.tracking.candidates import Edge
from motionvec_engine.vectorize.tracking.follower import Follower, Trail, sight
from motionvec_engine.vectorize.tracking.placement import assess, overlaps, stretch
from motionvec_engine.vectorize.tracking.propagation import (
    Claims,
    Mapping,
    are_one,
    claim_regions,
    share_out,
)
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.vectorize.tracking.selection import select_mappings
from motionvec_engine.vectorize.tracking.silhouette import INSIDE, observe

# Frames for which an unseen object is still looked for. Later returns are joined afterwards.
PATIENCE = 4
HIDDEN_PATIENCE = 60
# A silhouette is retaken when this share of it, or of its region, disagrees.
STALE = 0.035
# Pixels. A smaller region does not start an object.
MIN_NEW_AREA = 8


class Tracker:
    """Feed it each frame's regions. It fills `reel` with labels and `trails` with sightings."""

    def __init__(self, reel: Reel) -> None:
        self.reel = reel
        self.trails: dict[int, Trail] = {}
        self.merges: list[tuple[int, int]] = []
        self.mappings: Counter[Mapping] = Counter()
        self._live: list[Follower] = []

    def step(self, regions: Regions) -> None:
        edges = select_mappings(self._live, regions)
        claims = claim_regions(edges, regions)
        self._let_go({edge.follower for edge in edges}, regions)
        labels, textured = self._propagate_ids(edges, claims, regions)
        gone = self._merge(labels, edges, claims, regions)
        for slot, edge in enumerate(edges, 1):
            if slot not in gone and claims.mapping(edge) is Mapping.ONE_TO_MANY:
                textured += [False] * self._split(
                    labels, slot, len(textured), edge, claims, regions
                )
        objects = measure(labels, regions.clean, np.array(textured))
        ids = [0] + [edge.follower.id for edge in edges]
        for slot, edge in enumerate(edges, 1):
            if objects.area[slot]:
                self._update(edge, slot, edges, claims, objects, grew=slot in gone.values())
        for slot in range(len(ids), len(objects)):
            ids.append(self._start(slot, objects) if objects.area[slot] else 0)
        self.reel.append(objects, np.array(ids))

    def _let_go(self, found: set[Follower], regions: Regions) -> None:
        for follower in [f for f in self._live if f not in found]:
            follower.coast()
            there = assess(follower.silhouette, follower.pose, regions, follower.accepts(regions))
            hidden = there.covered + there.visible > 0.9
            if follower.unseen > (
                HIDDEN_PATIENCE if hidden and len(follower.trail) > 3 else PATIENCE
            ):
                self._live.remove(follower)
            self.mappings[Mapping.DISAPPEAR] += follower.unseen == 1

    def _propagate_ids(
        self, edges: list[Edge], claims: Claims, regions: Regions
    ) -> tuple[Array, list[bool]]:
        """A label for each mapped object, in order, and then one for each region that appears."""
        slots = {edge.follower: slot for slot, edge in enumerate(edges, 1)}
        textured = [False] + [bool(regions.textured[e.placement.region]) for e in edges]
        table = np.zeros(len(regions), np.int64)
        for region in range(1, len(regions)):
            if region in claims.owners:
                table[region] = slots[claims.owners[region][0].follower]
            elif regions.area[region] >= MIN_NEW_AREA:
                table[region] = len(textured)
                textured.append(bool(regions.textured[region]))
        labels = renamed(regions.labels, table)
        for region, holders in claims.owners.items():
            if len(holders) > 1:
                share_out(labels, regions, region, holders, [slots[e.follower] for e in holders])
        return labels, textured

    def _merge(
        self, labels: Array, edges: list[Edge], claims: Claims, regions: Regions
    ) -> dict[int, int]:
        """Pieces that turn out to be one object take the older ID, in their past too."""
        slots = {edge.follower: slot for slot, edge in enumerate(edges, 1)}
        gone: dict[int, int] = {}
        for region, holders in claims.owners.items():
            for a, b in combinations(sorted(holders, key=lambda edge: edge.follower.id), 2):
                keep, drop = slots[a.follower], slots[b.follower]
                if keep in gone or drop in gone:
                    continue
                if are_one(labels, regions.box[region], a, keep, b, drop):
                    labels[labels == drop] = gone[drop] = keep
                    self.merges.append((a.follower.id, b.follower.id))
                    self._live.remove(b.follower)
                    self.mappings[Mapping.MERGE] += 1
        return gone

    def _split(
        self, labels: Array, slot: int, free: int, edge: Edge, claims: Claims, regions: Regions
    ) -> int:
        """Pieces that drift apart over open background get new labels. Returns how many."""
        if edge.placement.missing < STALE or edge.follower.textured:
            return 0
        held = claims.holdings[edge.follower.id]
        box = np.concatenate([regions.box[held, :2].min(axis=0), regions.box[held, 2:].max(axis=0)])
        whole, pose = observe(labels, slot, box, (edge.follower.silhouette, edge.placement.pose))
        _, pieces = cv2.connectedComponents((whole.state == INSIDE).view(np.uint8))
        left, top = box[:2] - pose[:2, 2].astype(int)
        window = np.s_[box[1] : box[3], box[0] : box[2]]
        pieces = pieces[top : top + box[3] - box[1], left : left + box[2] - box[0]]
        masks = {region: regions.labels[window] == region for region in held}
        piece_of = {r: np.bincount(pieces[mask]).argmax() for r, mask in masks.items()}
        leaving = [
            region
            for region in held
            if piece_of[region] != piece_of[edge.placement.region]
            and regions.area[region] > 4 * MIN_NEW_AREA
        ]
        for label, region in enumerate(leaving, free):
            labels[window][masks[region]] = label
        self.mappings[Mapping.SPLIT] += bool(leaving)
        return len(leaving)

    def _update(
        self, edge: Edge, slot: int, edges: list[Edge], claims: Claims, objects: Regions, grew: bool
    ) -> None:
        follower, mapping = edge.follower, claims.mapping(edge)
        self.mappings[mapping] += 1
        follower.move(edge.placement.pose)
        silhouette, placement = follower.silhouette, edge.placement
        if mapping is not Mapping.ONE_TO_ONE:
            placement = assess(silhouette, follower.pose, objects, np.arange(len(objects)) == slot)
        shared = mapping in (Mapping.MANY_TO_ONE, Mapping.MANY_TO_MANY)
        disagreement = placement.missing + 1 - placement.target_coverage
        clearer = objects.free[slot] / objects.perimeter[slot] > silhouette.certainty + 0.15
        stale = disagreement > STALE * (4 if shared else 1) or placement.edge_support < 0.7
        if grew or (
            disagreement > STALE * 4 if shared else stale or clearer or _distorted(follower)
        ):
            beneath = _beneath(slot, edges, objects)
            earlier = silhouette, follower.pose
            follower.reshape(*observe(objects.labels, slot, objects.box[slot], earlier, beneath))
        if placement.visible > 0.3 or stale:
            follower.color = objects.color[slot]
        follower.textured = bool(objects.textured[slot]) or (
            follower.textured and mapping is Mapping.ONE_TO_MANY
        )
        follower.trail[len(self.reel)] = sight(follower.pose @ follower.from_lasting, objects, slot)

    def _start(self, slot: int, objects: Regions) -> int:
        silhouette, pose = observe(objects.labels, slot, objects.box[slot])
        follower = Follower(
            len(self.trails) + 1,
            silhouette,
            pose,
            objects.color[slot],
            bool(objects.textured[slot]),
        )
        follower.trail[len(self.reel)] = sight(pose, objects, slot)
        self.trails[follower.id] = follower.trail
        self._live.append(follower)
        self.mappings[Mapping.APPEAR] += 1
        return follower.id


def _distorted(follower: Follower) -> bool:
    """A silhouette that is much enlarged has edges too coarse to fit."""
    return stretch(np.eye(3), follower.pose) > 0.6


def _beneath(slot: int, edges: list[Edge], objects: Regions) -> Array:
    """The neighbours that an object is seen to cover, and which so cannot be hiding it."""
    beneath = np.zeros(len(objects), bool)
    touching = objects.pairs[(objects.pairs == slot).any(axis=1)].sum(axis=1) - slot
    others = [other for other in touching.tolist() if 0 < other <= len(edges)]

    def hidden(label: int) -> Array:
        follower, placement, _ = edges[label - 1]
        # A neighbour that was already retaken in this frame has a new pose to match.
        pose = follower.pose if label <= slot else placement.pose
        return overlaps(objects.labels, follower.silhouette.state, pose, len(objects), 2.0)

    if others:
        own = hidden(slot)
        for other in others:
            beneath[other] = hidden(other)[slot] > 2 * own[other] + 0.1 * objects.area[slot]
    return beneath
