"""One walk through the clip, which gives every foreground pixel an object ID."""

from collections import Counter

import numpy as np

from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import Edge
from motionvec_engine.vectorize.tracking.claims import Mapping, claim_regions
from motionvec_engine.vectorize.tracking.follower import Follower, Trail, sight
from motionvec_engine.vectorize.tracking.placement import assess
from motionvec_engine.vectorize.tracking.propagation import MIN_NEW_AREA, propagate_ids
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.vectorize.tracking.selection import select_mappings
from motionvec_engine.vectorize.tracking.silhouette import observe

# Frames for which an unseen object is still looked for. Later returns are joined afterwards.
PATIENCE = 4
HIDDEN_PATIENCE = 60
# A silhouette is retaken when this share of it, or of its region, disagrees.
STALE = 0.035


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
        self._let_go({edge.follower for edge in edges}, regions)
        objects, mapped, merged = propagate_ids(claim_regions(edges, regions), regions)
        for kept, dropped in merged:
            self.merges.append((kept.id, dropped.id))
            self._live.remove(dropped)
        ids = np.zeros(len(objects), np.int64)
        followers = {label: edge.follower for label, (edge, _) in mapped.items()}
        for label, (edge, _) in mapped.items():
            edge.follower.move(edge.placement.pose)
            ids[label] = edge.follower.id
        for label, (edge, mapping) in mapped.items():
            self.mappings[mapping] += 1
            self._update(edge, mapping, label, objects)
        for label in np.flatnonzero((ids == 0) & (objects.area >= MIN_NEW_AREA)).tolist():
            ids[label] = self._start(label, objects)
        _note_edges_between(followers, mapped, objects)
        self.reel.append(objects, ids)

    def _let_go(self, found: set[Follower], regions: Regions) -> None:
        for follower in [f for f in self._live if f not in found]:
            follower.coast()
            view = follower.view(regions)
            there = assess(follower.silhouette, follower.pose, view, follower.accepts(view))
            hidden = there.covered + there.visible > 0.9 and follower.silhouette.certainty > 0.6
            if follower.unseen > (
                HIDDEN_PATIENCE if hidden else min(PATIENCE, len(follower.trail))
            ):
                self._live.remove(follower)
            self.mappings[Mapping.DISAPPEAR] += follower.unseen == 1

    def _update(self, edge: Edge, mapping: Mapping, label: int, objects: Regions) -> None:
        follower, placement = edge.follower, edge.placement
        silhouette, view = follower.silhouette, objects.without(objects.ground(label))
        follower.settle(objects, label)
        if mapping is not Mapping.ONE_TO_ONE:
            placement = assess(silhouette, follower.pose, view, np.arange(len(objects)) == label)
        disagreement = placement.missing + 1 - placement.target_coverage
        if mapping in (Mapping.MANY_TO_ONE, Mapping.MANY_TO_MANY):
            # The line between two objects of one colour is only a guess.
            retake = disagreement > 4 * STALE
        else:
            retake = (
                mapping in (Mapping.MERGE, Mapping.SPLIT)
                or disagreement > STALE
                or placement.edge_support < 0.7
                or view.free[label] / view.perimeter[label] > silhouette.certainty + 0.15
            )
        if retake:
            earlier = silhouette, follower.pose
            follower.reshape(*observe(view.labels, label, objects.box[label], earlier))
        if (
            placement.visible > 0.6
            or placement.covered < 0.1
            or not follower.accepts(objects)[label]
        ):
            follower.color, follower.spread = objects.color[label], objects.spread[label]
        follower.textured = bool(objects.textured[label]) or (
            follower.textured and mapping is Mapping.ONE_TO_MANY
        )
        room = np.minimum(
            objects.box[label, :2], objects.labels.shape[::-1] - objects.box[label, 2:]
        )
        follower.may_jump = follower.was_whole and room.min() > 2 * follower.speed + 2
        pose = follower.pose @ follower.from_lasting
        follower.trail[len(self.reel)] = sight(follower.id, pose, objects, label)

    def _start(self, label: int, objects: Regions) -> int:
        follower = Follower.of(len(self.trails) + 1, objects, label)
        follower.trail[len(self.reel)] = sight(follower.id, follower.pose, objects, label)
        self.trails[follower.id] = follower.trail
        self._live.append(follower)
        self.mappings[Mapping.APPEAR] += 1
        return follower.id


def _note_edges_between(
    followers: dict[int, Follower], mapped: dict[int, tuple[Edge, Mapping]], objects: Regions
) -> None:
    alone = {label for label, (_, mapping) in mapped.items() if mapping is Mapping.ONE_TO_ONE}
    for a, b in objects.pairs[(objects.pairs[:, 0] > 0) & (objects.contact > 8)].tolist():
        if a in followers and b in followers and (a in alone or b in alone):
            followers[a].edges_with[followers[b].id] += 1
            followers[b].edges_with[followers[a].id] += 1
