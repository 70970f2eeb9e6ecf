"""The contents of a shape layer, as After Effects' properties."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ae_bridge.native.eases import Pace
from ae_bridge.native.properties import Node, Properties, added, fixed, group
from ae_bridge.plan.artwork import (
    CAPS,
    JOINS,
    Figure,
    Gradient,
    Line,
    Primitive,
    ShapeGroup,
    Solid,
    paint_name,
)
from ae_bridge.plan.keys import joined
from ae_bridge.plan.motion import Transform
from ae_bridge.plan.paths import Paths


@dataclass(frozen=True)
class Shapes:
    write: Properties
    scripted: bool

    def contents(self, content: Figure | list[ShapeGroup]) -> list[Node]:
        """From front to back."""
        if isinstance(content, list):
            return [*map(self._group, reversed(content))]
        items = self._geometry(content.geometry)
        if trim := content.trim:
            parts = [
                self.write.percent("ADBE Vector Trim Start", trim.start),
                self.write.percent("ADBE Vector Trim End", trim.end),
                self.write.keyed("ADBE Vector Trim Offset", trim.offset.times(360)),
                fixed("ADBE Vector Trim Type", 1 + trim.in_turn),
            ]
            items.append(added("ADBE Vector Filter - Trim", *parts))
        if content.stroke:
            items.append(self._paint("Stroke", content.stroke.paint, self._line(content.stroke)))
        if content.fill:
            rule = fixed("ADBE Vector Fill Rule", 1 + content.even_odd)
            items.append(self._paint("Fill", content.fill, [rule]))
        return items

    def tint(self, paint: Gradient) -> Node:
        """No script can set a gradient's stops. It runs from white to black, and this maps them."""
        black = self.write.color("ADBE Tint-0001", paint.stops.columns(6, 9))
        white = self.write.color("ADBE Tint-0002", paint.stops.columns(1, 4))
        return added("ADBE Tint", black, white, name="gradient colours")

    def _group(self, shapes: ShapeGroup) -> Node:
        opacity = self.write.percent("ADBE Vector Group Opacity", shapes.opacity)
        return added(
            "ADBE Vector Group",
            group("ADBE Vectors Group", *self.contents(shapes.content)),
            group("ADBE Vector Transform Group", *self._pose(shapes.transform), opacity),
            name=shapes.name,
        )

    def _pose(self, transform: Transform) -> list[Node]:
        if transform.is_identity and transform.anchor.stays(0, 0):
            return []
        if transform.route:
            position = self.write.route("ADBE Vector Position", transform.route, deep=False)
        else:
            both = joined(transform.x, transform.y)
            assert both is not None
            position = self.write.keyed("ADBE Vector Position", both, Pace.DISTANCE)
        return [
            self.write.keyed("ADBE Vector Anchor", transform.anchor),
            position,
            self.write.percent("ADBE Vector Scale", transform.scale),
            self.write.keyed("ADBE Vector Rotation", transform.rotation),
        ]

    def _geometry(self, part: Paths | Primitive) -> list[Node]:
        if isinstance(part, Paths):
            paths = (self.write.path("ADBE Vector Shape", *each) for each in part.each(part.nodes))
            return [added("ADBE Vector Shape - Group", path) for path in paths]
        kind = "Ellipse" if part.radius is None else "Rect"
        children = [
            self.write.keyed(f"ADBE Vector {kind} Size", part.size),
            self.write.keyed(f"ADBE Vector {kind} Position", part.center, Pace.DISTANCE),
        ]
        if part.radius is not None:
            children.append(self.write.keyed("ADBE Vector Rect Roundness", part.radius))
        return [added(f"ADBE Vector Shape - {kind}", *children)]

    def _line(self, line: Line) -> list[Node]:
        style = [
            self.write.keyed("ADBE Vector Stroke Width", line.width),
            fixed("ADBE Vector Stroke Line Cap", CAPS[line.cap]),
            fixed("ADBE Vector Stroke Line Join", JOINS[line.join]),
        ]
        # With any other join the limit is hidden, and a hidden property cannot be set.
        if line.join == "miter":
            style.append(fixed("ADBE Vector Stroke Miter Limit", max(line.miter_limit, 1)))
        if line.dashes:
            lengths = {
                f"{('Dash', 'Gap')[n % 2]} {n // 2 + 1}": line.dashes.columns(n, n + 1)
                for n in range(line.dashes.values.shape[1])
            }
            parts = [
                self.write.keyed(f"ADBE Vector Stroke {name}", keys) | {"add": True}
                for name, keys in (lengths | {"Offset": line.dash_offset}).items()
            ]
            style.append(group("ADBE Vector Stroke Dashes", *parts))
        return style

    def _paint(self, role: str, paint: Solid | Gradient, style: list[Node]) -> Node:
        write, name = self.write, paint_name(role.lower(), paint)
        parts = [write.percent(f"ADBE Vector {role} Opacity", paint.opacity), *style]
        if isinstance(paint, Solid):
            color = write.color(f"ADBE Vector {role} Color", paint.color)
            return added(f"ADBE Vector Graphic - {role}", color, *parts, name=name)
        parts += [
            fixed("ADBE Vector Grad Type", 2 if paint.highlight else 1),
            write.keyed("ADBE Vector Grad Start Pt", paint.start, Pace.DISTANCE),
            write.keyed("ADBE Vector Grad End Pt", paint.end, Pace.DISTANCE),
        ]
        if paint.highlight:
            parts.append(
                write.percent("ADBE Vector Grad HiLite Length", paint.highlight[0].clipped(0, 1))
            )
            parts.append(write.keyed("ADBE Vector Grad HiLite Angle", paint.highlight[1]))
        if not self.scripted:
            parts.append(write.keyed("ADBE Vector Grad Colors", paint.stops, Pace.PROGRESS, _stops))
        return added(f"ADBE Vector Graphic - G-{role}", *parts, name=name)


def _stops(row: list[float]) -> Node:
    return {"stops": np.reshape(row, (-1, 5)).tolist()}
