"""Which objects are in which regions, and so which of the paper's mappings each one is."""

from collections import defaultdict
from dataclasses import dataclass
from enum import Enum

import numpy as np

from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import Edge
from motionvec_engine.vectorize.tracking.follower import Follower
from motionvec_engine.vectorize.tracking.placement import overlaps

# The share of a region that objects must cover for it to be theirs.
CLAIM = 0.4
# A patch within an object may be this many times further from its colour than usual.
SHADE_SLACK = 1.7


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
    edges: list[Edge]
    owners: dict[int, list[Edge]]
    holdings: dict[Follower, list[int]]

    def mapping(self, edge: Edge) -> Mapping:
        held = self.holdings[edge.follower]
        if any(len(self.owners[region]) > 1 for region in held):
            return Mapping.MANY_TO_MANY if len(held) > 1 else Mapping.MANY_TO_ONE
        return Mapping.ONE_TO_MANY if len(held) > 1 else Mapping.ONE_TO_ONE


def claim_regions(edges: list[Edge], regions: Regions) -> Claims:
    """Each object takes its own region, and any further pieces of it that an occluder cut off."""
    owners: dict[int, list[Edge]] = defaultdict(list)
    for edge in edges:
        owners[edge.placement.region].append(edge)
    room = {r: 1 - sum(e.placement.target_coverage for e in es) for r, es in owners.items()}
    for region, offers in _bids(edges, regions, len(owners) == len(regions) - 1).items():
        offers.sort(key=lambda offer: (offer[1].follower.textured, -offer[0]))
        left = room.get(region, 1.0)
        if region in room or sum(share for share, _ in offers) > CLAIM:
            for share, edge in offers:
                if left > 0.5 * share - 0.02:
                    owners[region].append(edge)
                    left -= share
    holdings = defaultdict(list)
    for region, holders in owners.items():
        for edge in holders:
            holdings[edge.follower].append(region)
    return Claims(edges, dict(owners), holdings)


def _bids(
    edges: list[Edge], regions: Regions, all_owned: bool
) -> dict[int, list[tuple[float, Edge]]]:
    """For each region, the share of it that lies within each object mapped elsewhere."""
    bids = defaultdict(list)
    for edge in edges:
        follower, placement = edge.follower, edge.placement
        whole = placement.visible * placement.source_coverage > 0.995
        if whole and (
            all_owned or regions.free[placement.region] == regions.perimeter[placement.region]
        ):
            continue
        state = follower.silhouette.state
        pixels = overlaps(regions.labels, state, placement.pose, len(regions), 0.0)
        shares = pixels / np.maximum(regions.area, 1)
        shares *= follower.accepts(regions) | (shares > 0.7) & follower.accepts(
            regions, SHADE_SLACK
        )
        shares[placement.region] = 0
        for region in np.flatnonzero(shares > 0.005).tolist():
            if pixels[region] > 12 or shares[region] > CLAIM:
                bids[region].append((shares[region], edge))
    return bids
