"""A layer as a tree of After Effects properties, in plain data.

A node has a `match` name, and either `children`, a `value`, or `frames`, `values` and `segments`.
With `add`, the node is not there until it is added. The script and the project writer both
follow this tree, so they build the same composition.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ae_bridge.images import Picture
from ae_bridge.native.eases import Pace, eased
from ae_bridge.native.limits import check_footage, storable_name
from ae_bridge.plan.artwork import (
    MITER_LIMIT,
    Figure,
    Gradient,
    Line,
    Path,
    Primitive,
    Solid,
    paint_name,
)
from ae_bridge.plan.keys import Keys
from ae_bridge.plan.layers import Layer
from ae_bridge.plan.motion import Transform
from motionvec_engine.program import Color, Program

Node = dict[str, Any]

# Size matters little here, so numbers keep a decimal more than they need.
_FINER = 0.1
_CAPS = {"butt": 1, "round": 2, "square": 3}
_JOINS = {"miter": 1, "round": 2, "bevel": 3}


def describe(program: Program, name: str, layers: list[Layer], scripted: bool) -> Node:
    """The composition, with its layers from back to front.

    With `scripted`, each gradient must be alone in its layer, and have two stops at its ends.
    """
    tree = _Tree(float(program.frame_rate), scripted)
    indices = {layer: index for index, layer in enumerate(layers)}
    backdrop = program.background if isinstance(program.background, Color) else Color(0, 0, 0)
    return {
        "name": storable_name(name),
        "width": int(program.size[0]),
        "height": int(program.size[1]),
        "frameRate": tree.frame_rate,
        "frameCount": int(program.frame_count),
        "color": [level / 255 for level in backdrop.rgb],
        "layers": [
            tree.layer(layer) | {"parent": layer.parent and indices[layer.parent]}
            for layer in layers
        ],
    }


def _group(match: str, *children: Node) -> Node:
    return {"match": match, "children": list(children)}


def _added(match: str, *children: Node, name: str | None = None) -> Node:
    return _group(match, *children) | {"add": True} | ({"name": name} if name else {})


def _fixed(match: str, value: Any) -> Node:
    return {"match": match, "value": value}


def _extended(keys: Keys, last: float) -> Keys:
    """With one more dimension: a depth, or an alpha."""
    return replace(keys, values=np.pad(keys.values, ((0, 0), (0, 1)), constant_values=last))


@dataclass(frozen=True)
class _Tree:
    frame_rate: float
    scripted: bool

    def layer(self, layer: Layer) -> Node:
        start, end = int(layer.spans[0][0]), int(layer.spans[-1][1])
        node: Node = {"name": storable_name(layer.name), "kind": "null", "start": start, "end": end}
        transform = self.transform(layer.transform)
        children = [transform]
        if layer.content is not None:
            opacity = layer.opacity.gated(layer.spans, end)
            transform["children"].append(self.keyed("ADBE Opacity", opacity.times(100)))
        if isinstance(layer.content, Picture):
            check_footage(layer.content)
            node |= {"kind": "image", "file": layer.content.name}
        elif layer.content is not None:
            node["kind"] = "shape"
            groups = map(self.figure, reversed(layer.content))
            children.append(_group("ADBE Root Vectors Group", *groups))
            fills = [figure.fill for figure in layer.content if isinstance(figure.fill, Gradient)]
            if self.scripted and fills:
                children.append(_group("ADBE Effect Parade", self.tint(*fills)))
        return node | {"children": children}

    def keyed(
        self,
        match: str,
        keys: Keys,
        pace: Pace = Pace.EACH,
        form: Callable[[list[float]], Any] | None = None,
    ) -> Node:
        keys, segments = eased(keys.rounded(_FINER), pace, self.frame_rate)
        rows = np.round(keys.values, 9).tolist()
        values = [form(row) if form else row[0] if len(row) == 1 else row for row in rows]
        if keys.is_constant:
            return _fixed(match, values[0])
        frames = np.round(keys.frames, 6).tolist()
        return {"match": match, "frames": frames, "values": values, "segments": segments}

    def transform(self, transform: Transform) -> Node:
        x = self.keyed("ADBE Position_0", transform.x)
        y = self.keyed("ADBE Position_1", transform.y)
        # Apart, x and y keep their own keys, and no motion path curves between them.
        position = [{"match": "ADBE Position", "separate": True}, x, y]
        if "value" in x and "value" in y:
            position = [_fixed("ADBE Position", [x["value"], y["value"], 0])]
        return _group(
            "ADBE Transform Group",
            self.keyed("ADBE Anchor Point", _extended(transform.anchor, 0)),
            *position,
            self.keyed("ADBE Scale", _extended(transform.scale, 1).times(100)),
            self.keyed("ADBE Rotate Z", transform.rotation),
        )

    def figure(self, figure: Figure) -> Node:
        contents = [self.geometry(part) for part in figure.geometry]
        if figure.stroke:
            contents.append(self.stroke(figure.stroke))
        if figure.fill:
            contents.append(self.fill(figure.fill, figure.even_odd))
        opacity = self.keyed("ADBE Vector Group Opacity", figure.opacity.times(100))
        return _added(
            "ADBE Vector Group",
            _group("ADBE Vectors Group", *contents),
            _group("ADBE Vector Transform Group", opacity),
            name=figure.name,
        )

    def geometry(self, part: Path | Primitive) -> Node:
        if isinstance(part, Path):

            def outline(row: list[float]) -> Node:
                places, incoming, outgoing = np.reshape(row, (-1, 3, 2)).swapaxes(0, 1).tolist()
                return {"nodes": places, "before": incoming, "after": outgoing, "closed": closed}

            closed = part.closed
            path = self.keyed("ADBE Vector Shape", part.nodes, Pace.PROGRESS, outline)
            return _added("ADBE Vector Shape - Group", path)
        kind = "Ellipse" if part.radius is None else "Rect"
        children = [
            self.keyed(f"ADBE Vector {kind} Size", part.size),
            self.keyed(f"ADBE Vector {kind} Position", part.center, Pace.DISTANCE),
        ]
        if part.radius is not None:
            children.append(self.keyed("ADBE Vector Rect Roundness", part.radius))
        return _added(f"ADBE Vector Shape - {kind}", *children)

    def color(self, match: str, color: Keys) -> Node:
        return self.keyed(match, _extended(color, 1), Pace.COLOR)

    def solid(self, role: str, paint: Solid) -> list[Node]:
        return [
            self.color(f"ADBE Vector {role} Color", paint.color),
            self.keyed(f"ADBE Vector {role} Opacity", paint.opacity.times(100)),
        ]

    def stroke(self, line: Line) -> Node:
        children = [
            *self.solid("Stroke", line.paint),
            self.keyed("ADBE Vector Stroke Width", line.width),
            _fixed("ADBE Vector Stroke Line Cap", _CAPS[line.cap]),
            _fixed("ADBE Vector Stroke Line Join", _JOINS[line.join]),
        ]
        # With any other join the limit is hidden, and a hidden property cannot be set.
        if line.join == "miter":
            children.append(_fixed("ADBE Vector Stroke Miter Limit", MITER_LIMIT))
        name = paint_name("stroke", line.paint)
        return _added("ADBE Vector Graphic - Stroke", *children, name=name)

    def fill(self, paint: Solid | Gradient, even_odd: bool) -> Node:
        rule, name = _fixed("ADBE Vector Fill Rule", 1 + even_odd), paint_name("fill", paint)
        if isinstance(paint, Solid):
            return _added("ADBE Vector Graphic - Fill", rule, *self.solid("Fill", paint), name=name)
        if self.scripted:
            colors = self.keyed("ADBE Vector Fill Opacity", paint.stops.columns(4, 5).times(100))
        else:
            colors = self.keyed(
                "ADBE Vector Grad Colors",
                paint.stops,
                Pace.PROGRESS,
                lambda row: {"stops": np.reshape(row, (-1, 5)).tolist()},
            )
        return _added(
            "ADBE Vector Graphic - G-Fill",
            rule,
            _fixed("ADBE Vector Grad Type", 1 + paint.radial),
            self.keyed("ADBE Vector Grad Start Pt", paint.start, Pace.DISTANCE),
            self.keyed("ADBE Vector Grad End Pt", paint.end, Pace.DISTANCE),
            colors,
            name=name,
        )

    def tint(self, paint: Gradient) -> Node:
        """No script can set a gradient's stops. It runs from white to black, and this maps them."""
        black = self.color("ADBE Tint-0001", paint.stops.columns(6, 9))
        white = self.color("ADBE Tint-0002", paint.stops.columns(1, 4))
        return _added("ADBE Tint", black, white, name="gradient colours")
