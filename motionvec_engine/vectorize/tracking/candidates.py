"""Stage 2: the forward and backward graphs of places where each object may have gone."""

from typing import NamedTuple

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.follower import Follower
from motionvec_engine.vectorize.tracking.placement import (
    EXACT,
    Placement,
    assess,
    best_shift,
    moment_guesses,
    place,
)

# A visibility loss below this is a good match of one object and one region.
TIGHT = 0.12
# How many regions an object is tried against, and the most surprise that is worth a try.
NEAR_TRIES, ALIKE_TRIES = 3, 3
MAX_SURPRISE = 0.6


class Edge(NamedTuple):
    """An object placed on a region, with the cost of the motion that takes it there."""

    follower: Follower
    placement: Placement
    change: float

    @property
    def cost(self) -> float:
        """As a one-to-one mapping. Hiding under others explains nothing, so it is not free."""
        placement = self.placement
        return placement.visibility_loss + self.change + 0.15 * (1 - placement.visible)

    @property
    def shared_cost(self) -> float:
        """When other objects may explain the rest of the region."""
        placement = self.placement
        return placement.object_loss + self.change + 0.15 * (1 - placement.visible)


def forward_edge(follower: Follower, regions: Regions, accept: Array) -> Edge:
    """Start from the object's own motion, and see which region it lands on."""
    silhouette = follower.silhouette

    def edge(placement: Placement) -> Edge:
        return Edge(follower, placement, follower.change_cost(placement, regions))

    if follower.paused:
        still = assess(silhouette, follower.pose, regions, accept)
        if still.visibility_loss < EXACT / 2:
            return edge(place(silhouette, follower.pose, regions, accept, 2.0))
    predicted = follower.predict()
    reach = min(3 + 0.3 * follower.size + 0.2 * follower.speed, 16.0)
    best = edge(place(silhouette, predicted, regions, accept, reach))
    if best.placement.object_loss > 2 * EXACT and predicted is not follower.pose:
        stopped = edge(place(silhouette, follower.pose, regions, accept, reach))
        best = min(best, stopped, key=_either_cost)
    if best.placement.object_loss > 3 * EXACT and not follower.unseen:
        guess = best_shift(silhouette, predicted, regions.labels, accept, 2.5 * follower.leeway)
        best = min(best, edge(place(silhouette, guess, regions, accept, reach)), key=_either_cost)
    if best.placement.object_loss > TIGHT and not follower.unseen and follower.was_whole:
        guess = best_shift(silhouette, predicted, regions.labels, accept, 8 * follower.leeway)
        best = min(best, edge(place(silhouette, guess, regions, accept, reach)), key=_either_cost)
    return best


def _either_cost(edge: Edge) -> float:
    return edge.shared_cost + 0.25 * edge.placement.spill


def backward_edges(follower: Follower, regions: Regions, allowed: Array) -> list[Edge]:
    """Start from each nearby region's own shape, and see whether the object can become it."""
    choices = np.flatnonzero(allowed & (regions.area > 0))
    if not len(choices):
        return []
    surprise = np.array([follower.surprise(*center) for center in regions.center[choices].tolist()])
    resize = np.abs(np.log(regions.area[choices] / follower.area))
    linear = follower.pose[:2, :2]
    axes = np.linalg.eigvalsh(linear @ follower.silhouette.covariance @ linear.T)
    reshape = np.abs(np.log(np.linalg.eigvalsh(regions.covariance[choices]) / axes)).sum(axis=1)
    # The nearest few, and the most alike, in case it jumped.
    nearest = np.argsort(surprise + 0.1 * resize, kind="stable")[:NEAR_TRIES]
    alike = np.argsort(surprise + 2 * resize + reshape, kind="stable")[:ALIKE_TRIES]
    order = np.union1d(nearest, alike[reshape[alike] < 0.4])
    tries = choices[order[surprise[order] < MAX_SURPRISE]]
    edges = (edge_to_region(follower, regions, int(region)) for region in tries)
    return [edge for edge in edges if edge.placement.region]


def edge_to_region(follower: Follower, regions: Regions, region: int) -> Edge:
    silhouette, predicted = follower.silhouette, follower.predict()
    only = np.arange(len(regions)) == region
    reach = min(3 + 0.3 * follower.size, 16.0)
    turns = 3 if 0.6 < regions.area[region] / follower.area < 1.6 else 0
    tried: list[Edge] = []
    for guess in moment_guesses(silhouette, predicted, regions, region, turns):
        placement = place(silhouette, guess, regions, only, reach)
        tried.append(Edge(follower, placement, follower.change_cost(placement, regions)))
        if placement.visibility_loss < 2 * EXACT:
            break
    return min(tried, key=lambda edge: edge.cost)
