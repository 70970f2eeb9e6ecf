"""Following each newcomer back in time, from a good view, to see where it came from."""

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.identity.roster import Roster
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.candidates import (
    TIGHT,
    Edge,
    backward_edges,
    edge_to_region,
    forward_edge,
)
from motionvec_engine.vectorize.tracking.follower import Follower, Sighting, sight
from motionvec_engine.vectorize.tracking.propagation import covered_pixels
from motionvec_engine.vectorize.tracking.selection import GOOD

# The view to start from is the best of this many first ones.
FIRST_VIEWS = 10
# Frames that may be missing between a fragment and the object that it becomes.
GAP = 3


def track_backward(roster: Roster) -> None:
    """Fragments from a fast entry join their object, and a piece that split off gets its past."""
    for id in sorted(roster.trails, key=lambda id: -min(roster.trails[id])):
        if id in roster.trails and min(roster.trails[id]) > 0:
            _extend(roster, id)


def _extend(roster: Roster, id: int) -> None:
    trail = roster.trails[id]
    born, start = min(trail), roster.best_frame(id, list(trail)[:FIRST_VIEWS])
    if not (givers := _predecessors(roster, id, born)):
        return
    follower = roster.follower(id, start)
    if start + 1 in trail:
        follower.velocity = tuple(
            np.subtract(trail[start].center, trail[start + 1].center).tolist()
        )
    for frame in range(start - 1, -1, -1):
        objects, ids = roster.reel.read(frame)
        if frame >= born:
            if frame in trail:
                _follow_own(follower, objects, int(np.flatnonzero(ids == id)[0]))
            continue
        view = follower.view(objects)
        accept = follower.accepts(view) & (ids > 0)
        ended = np.array(
            [
                bool(i)
                and len(roster.trails[i].keys() & trail.keys()) <= 1
                and max(roster.trails[i]) <= born
                for i in ids.tolist()
            ]
        )
        edge = forward_edge(follower, view, accept)
        rivals = [edge, *backward_edges(follower, view, accept & ended)]
        rivals = [e for e in rivals if ended[e.placement.region] and _continues(e)]
        if rivals:
            roster.join([(id, int(ids[min(rivals, key=lambda e: e.cost).placement.region]))])
            return
        is_given = frame < born - 1 or ids[edge.placement.region] in givers
        is_part = is_given and _is_within(edge) and not follower.unseen
        if is_part and _carve(roster, edge, frame, objects, ids):
            follower.move(edge.placement.pose)
        elif follower.unseen < GAP:
            follower.coast()
        else:
            return


def _predecessors(roster: Roster, id: int, born: int) -> set[int]:
    """What ended or lost a part just as this object began."""
    first, found = roster.trails[id][born], set()
    for other, trail in roster.trails.items():
        if other != id and any(frame in trail for frame in range(born - GAP, born)):
            before, after = trail.get(born - 1), trail.get(born + 1)
            if before is None or after is None or _lost_area(before, after) > 0.4 * first.area:
                found.add(other)
    return found


def _lost_area(before: Sighting, after: Sighting) -> float:
    """Beyond what a change of its pose explains."""
    earlier, later = (abs(np.linalg.det(seen.pose[:2, :2])) for seen in (before, after))
    zoom = min(later / (earlier + 1e-9), 1.0) if before.source == after.source else 1.0
    return float(zoom * before.area - after.area)


def _follow_own(follower: Follower, objects: Regions, label: int) -> None:
    objects = objects.without(objects.ground(label))
    edge = forward_edge(follower, objects, np.arange(len(objects)) == label)
    if edge.placement.visibility_loss > TIGHT:
        edge = min(edge, edge_to_region(follower, objects, label), key=lambda e: e.cost)
    follower.move(edge.placement.pose)


def _continues(edge: Edge) -> bool:
    return edge.placement.visibility_loss < 2 * TIGHT and edge.cost < 1.3 * GOOD


def _is_within(edge: Edge) -> bool:
    """It is a part of another object's region, and makes a good stretch of its outline."""
    placement = edge.placement
    fits = placement.missing < 0.04 and placement.visible > 0.3 and placement.edge_support > 0.45
    return fits and placement.target_coverage < 0.8 and edge.change < 0.25


def _carve(roster: Roster, edge: Edge, frame: int, objects: Regions, ids: Array) -> bool:
    host, new, id = edge.placement.region, len(objects), edge.follower.id
    left, top, right, bottom = objects.box[host]
    labels = objects.labels.copy()
    window = labels[top:bottom, left:right]
    window[(window == host) & covered_pixels(edge, objects.box[host])] = new
    carved = objects.redrawn(labels, np.append(np.arange(new), host))
    if not (carved.area[new] and carved.area[host]):
        return False
    roster.reel.write(frame, carved, np.append(ids, id))
    old = roster.trails[ids[host]][frame]
    roster.trails[ids[host]][frame] = sight(old.source, old.pose, carved, host)
    earlier = {frame: sight(-id, edge.placement.pose, carved, new)}
    roster.trails[id] = earlier | roster.trails[id]
    return True
