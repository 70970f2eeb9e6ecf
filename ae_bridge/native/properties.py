"""After Effects' properties, as plain data.

A node has a `match` name, and either `children`, a `value`, or `frames`, `values` and `segments`.
With `add`, the node is not there until it is added. The script and the project writer both
follow this tree, so they build the same composition.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ae_bridge.native.eases import Pace, playable, segments
from ae_bridge.native.limits import storable_name
from ae_bridge.plan.keys import Keys
from ae_bridge.plan.motion import Route
from motionvec_engine.program import Contour
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.trimming import contour_length

Node = dict[str, Any]

# Size matters little here, so numbers keep a decimal more than they need.
_FINER = 0.1


def group(match: str, *children: Node) -> Node:
    return {"match": match, "children": list(children)}


def added(match: str, *children: Node, name: str | None = None) -> Node:
    return group(match, *children) | {"add": True} | ({"name": storable_name(name)} if name else {})


def fixed(match: str, value: Any) -> Node:
    return {"match": match, "value": value}


def extended(keys: Keys, last: float) -> Keys:
    """With one more dimension: a depth, or an alpha."""
    return replace(keys, values=np.pad(keys.values, ((0, 0), (0, 1)), constant_values=last))


@dataclass(frozen=True)
class Properties:
    frame_rate: float

    def keyed(
        self,
        match: str,
        keys: Keys,
        pace: Pace = Pace.EACH,
        form: Callable[[list[float]], Any] | None = None,
    ) -> Node:
        rounded = replace(keys, tolerance=keys.tolerance * _FINER).rounded()
        return self._node(
            match, playable(replace(rounded, tolerance=keys.tolerance), pace), pace, form
        )

    def percent(self, match: str, keys: Keys) -> Node:
        return self.keyed(match, keys.times(100))

    def color(self, match: str, color: Keys) -> Node:
        return self.keyed(match, extended(color, 1), Pace.COLOR)

    def path(self, match: str, nodes: Keys, closed: bool) -> Node:
        def outline(row: list[float]) -> Node:
            places, incoming, outgoing = np.reshape(row, (-1, 3, 2)).swapaxes(0, 1).tolist()
            return {"nodes": places, "before": incoming, "after": outgoing, "closed": closed}

        return self.keyed(match, nodes, Pace.PROGRESS, outline)

    def route(self, match: str, route: Route, deep: bool) -> Node:
        """With `tangents`: for each key, the handle before it and the one after."""
        places, after, before = route.keys.values, route.handles[:, :2], route.handles[:, 2:]
        curves = np.stack([places[:-1], places[:-1] + after, places[1:] + before, places[1:]], 1)
        lengths = [[contour_length(Contour(tuple(curve), False))] for curve in curves.tolist()]
        tangents = np.zeros((len(places), 2, 2 + deep))
        tangents[1:, 0, :2], tangents[:-1, 1, :2] = before, after
        keys = extended(route.keys, 0) if deep else route.keys
        node = self._node(match, keys, Pace.DISTANCE, None, np.array(lengths))
        return node | {"tangents": tangents.round(6).tolist()}

    def _node(
        self,
        match: str,
        keys: Keys,
        pace: Pace,
        form: Callable[[list[float]], Any] | None,
        lengths: Floats | None = None,
    ) -> Node:
        rows = np.round(keys.values, 9).tolist()
        values = [form(row) if form else row[0] if len(row) == 1 else row for row in rows]
        if keys.is_constant:
            return fixed(match, values[0])
        frames = np.round(keys.frames, 6).tolist()
        eases = segments(keys, pace, self.frame_rate, lengths)
        return {"match": match, "frames": frames, "values": values, "segments": eases}
