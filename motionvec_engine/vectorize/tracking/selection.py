"""Stage 3: choose mappings that do not conflict, the surest first."""

from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import TIGHT, Edge, backward_edges, forward_edge
from motionvec_engine.vectorize.tracking.follower import Follower
from motionvec_engine.vectorize.tracking.placement import region_states
from motionvec_engine.vectorize.tracking.silhouette import INSIDE, OUTSIDE

# The paper's ε, once for each round: a mapping that costs more is left to a later round.
SURE, GOOD, LOOSE = 0.1, 0.55, 1.0
# The most that an object may cost as one of several in a region.
SHARED = 0.4
# The cost of a jump that a neighbour makes too.
COMPANY = 0.08
# An object unseen for longer than this many frames must match well to be believed.
RECENT = 1


def select_mappings(followers: list[Follower], regions: Regions) -> list[Edge]:
    """One edge for each object that is still there. Edges that share a region are many-to-one."""
    views = {follower: follower.view(regions) for follower in followers}
    accepts = {follower: follower.accepts(views[follower]) for follower in followers}
    forward = {f: forward_edge(f, views[f], accepts[f]) for f in followers}
    landed = [edge for edge in forward.values() if edge.placement.region]
    selection = _Selection(followers, regions)

    selection.assign([e for e in landed if _is_tight(e) and not e.follower.unseen], SURE)
    crowds = selection.crowds(landed)
    targets = selection.free.copy()
    targets[list(crowds)] = False
    edges = landed + [
        edge
        for follower in selection.waiting
        for edge in backward_edges(follower, views[follower], targets & accepts[follower])
    ]
    edges = _favor_company(edges)
    elsewhere = {e.follower: e.cost for e in sorted(edges, key=lambda e: -e.cost) if _is_tight(e)}
    for crowd in crowds.values():
        selection.take([e for e in crowd if e.shared_cost <= elsewhere.get(e.follower, np.inf)])
    selection.assign([edge for edge in edges if _is_tight(edge)], GOOD)
    for crowd in selection.crowds(landed).values():
        selection.take(crowd)
    selection.assign([edge for edge in edges if edge.follower.unseen <= RECENT], LOOSE)
    selection.take([e for e in landed if e.follower in selection.waiting and _is_tucked_in(e)])
    selection.assign(_recolored(selection, forward, views, accepts), LOOSE)
    return selection.chosen


def _recolored(
    selection: "_Selection",
    forward: dict[Follower, Edge],
    views: dict[Follower, Regions],
    accepts: dict[Follower, Array],
) -> list[Edge]:
    """What seems covered by a free region of its own shape has changed its colour."""
    edges = [
        edge
        for follower in selection.waiting
        if not follower.unseen and forward[follower].placement.covered > 0.3
        for edge in backward_edges(follower, views[follower], selection.free & ~accepts[follower])
    ]
    return [edge for edge in edges if _is_tight(edge) and edge.placement.covered < 0.1]


def _favor_company(edges: list[Edge]) -> list[Edge]:
    """A jump is less of a surprise if a neighbour makes the same one, as letters of a word do."""
    jumps = [i for i, edge in enumerate(edges) if _is_tight(edge) and edge.change > COMPANY]
    if len(jumps) < 2:
        return edges
    followers = [edges[i].follower for i in jumps]
    starts = np.array([follower.center for follower in followers])
    moves = np.array([edges[i].follower.center_at(edges[i].placement.pose) for i in jumps]) - starts
    apart = np.linalg.norm(starts[:, None] - starts, axis=2)
    near = (apart > 0) & (apart < 5 * np.array([follower.size for follower in followers]))
    together = near & (np.linalg.norm(moves[:, None] - moves, axis=2) < 2)
    favored = set(np.array(jumps)[together.any(axis=1)].tolist())
    return [
        e._replace(change=COMPANY + (e.change - COMPANY) / 3) if i in favored else e
        for i, e in enumerate(edges)
    ]


def _is_tight(edge: Edge) -> bool:
    return edge.placement.visibility_loss < TIGHT


def _is_tucked_in(edge: Edge) -> bool:
    """Where it was expected, within a region of its own colour that others mostly explain."""
    placement = edge.placement
    shows = placement.edge_support > (0.3 if edge.follower.unseen else 0.1)
    return shows and placement.missing < 0.08 and edge.change < 0.15


class _Selection:
    def __init__(self, followers: list[Follower], regions: Regions) -> None:
        self.regions = regions
        self.chosen: list[Edge] = []
        self.waiting = dict.fromkeys(followers)
        self.free: Array = regions.area > 0

    def take(self, edges: list[Edge]) -> None:
        for edge in edges:
            self.chosen.append(edge)
            del self.waiting[edge.follower]
            self.free[edge.placement.region] = False

    def _open(self, edges: list[Edge]) -> list[Edge]:
        return [e for e in edges if e.follower in self.waiting and self.free[e.placement.region]]

    def assign(self, edges: list[Edge], limit: float) -> None:
        """One-to-one mappings, all at once, so that look-alikes do not take each other's places."""
        best = {
            (edge.follower.id, edge.placement.region): edge
            for edge in sorted(self._open(edges), key=lambda edge: -edge.cost)
            if edge.cost < limit
        }
        if not best:
            return
        keys = np.array(list(best))
        (ids, rows), (places, columns) = (np.unique(k, return_inverse=True) for k in keys.T)
        gains = np.zeros((len(ids), len(places)))
        gains[rows, columns] = [limit - edge.cost for edge in best.values()]
        for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            if gains[row, column] > 0:
                self.take([best[ids[row], places[column]]])

    def crowds(self, edges: list[Edge]) -> dict[int, list[Edge]]:
        """Many-to-one mappings: regions that several objects explain together, each a part."""
        fitting = [e for e in map(self._unstretched, edges) if e.shared_cost < SHARED]
        in_pieces = [edge for edge in fitting if edge.placement.source_coverage < 1]
        by_region = defaultdict(list)
        for edge in sorted(self._open(fitting), key=lambda edge: edge.shared_cost):
            by_region[edge.placement.region].append(edge)
        found = {}
        for region, rivals in by_region.items():
            guests = [edge for edge in in_pieces if edge.placement.region != region]
            if len(rivals) > 1 or (guests and rivals[0].placement.spill > 0.05):
                found[region] = self._cover(region, rivals, guests)
        return {region: crowd for region, crowd in found.items() if crowd}

    def _unstretched(self, edge: Edge) -> Edge:
        """An object may have been stretched only to cover what belongs to another."""
        rigid = edge.placement.unstretched
        if rigid is None or rigid.missing > 0.02:
            return edge
        return Edge(edge.follower, rigid, edge.follower.change_cost(rigid, self.regions))

    def _cover(self, region: int, rivals: list[Edge], guests: list[Edge]) -> list[Edge]:
        """The rivals that are needed. Guests lie mostly elsewhere, and only help to explain."""
        regions, edges = self.regions, guests + rivals
        box, area = regions.box[region], regions.area[region]
        placed = [(edge.follower.silhouette.state, edge.placement.pose) for edge in edges]
        states = np.array([region_states(regions.labels, region, box, area, *at) for at in placed])
        inside, kept = states == INSIDE, np.ones(len(edges), bool)
        for index, guest in enumerate(guests):
            kept[index] = inside[index].any() and guest.follower.accepts(regions)[region]
        for index in sorted(np.flatnonzero(kept).tolist(), key=lambda i: -edges[i].shared_cost):
            kept[index] = False
            only_its = inside[index] & ~inside[kept].any(axis=0)
            kept[index] = only_its.sum() > 0.1 * inside[index].sum()
        if kept.sum() < 2 or (states[kept] == OUTSIDE).all(axis=0).mean() > 0.35:
            return []
        return [edge for edge, keep in zip(rivals, kept[len(guests) :], strict=True) if keep]
