"""The contents of a shape layer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ae_bridge.lottie.properties import Properties, on_grid
from ae_bridge.lottie.spelling import Json, Text, dumps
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
from ae_bridge.plan.extents import Box
from ae_bridge.plan.keys import OPAQUE, Keys
from ae_bridge.plan.paths import Paths
from motionvec_engine.program import LINEAR


def contents(write: Properties, content: Figure | list[ShapeGroup]) -> Sequence[Json | Text]:
    """From front to back."""
    if isinstance(content, list):
        return [_group(write, group) for group in reversed(content)]
    if content not in write.figures:
        write.figures[content] = [Text(dumps(item)) for item in _figure(write, content)]
    return write.figures[content]


def _figure(write: Properties, content: Figure) -> list[Json]:
    """A trim and a paint apply to the geometry before them, and earlier paint is in front."""
    measured = bool(content.trim or (content.stroke and content.stroke.dashes))
    items = _geometry(write, content.geometry, measured)
    if trim := content.trim:
        parts = trim.start.times(100), trim.end.times(100), trim.offset.times(360)
        start, end, offset = write.together(*parts)
        items.append({"ty": "tm", "m": 1 + trim.in_turn, "o": offset, "s": start, "e": end})
    if content.stroke:
        items.append(_stroke(write, content.stroke))
    if content.fill:
        rule = {"r": 2} if content.even_odd else {}
        items.append(_paint(write, "fill", content.fill, rule))
    return items


def unseen_box(box: Box, stirs_for: int = 0) -> ShapeGroup:
    """A rectangle that draws nothing, but counts in a browser's bounding box.

    While it stirs, the browser takes what it is in to be changing.
    """
    center, size = Keys.constant(box.mean(axis=0), 0.5), Keys.constant(np.ptp(box, axis=0) + 2, 0.5)
    if stirs_for:
        size = Keys.of([0, stirs_for], size.values + np.array([[0], [8]]), [LINEAR] * 2, 0.5)
    clear = Solid(Keys.constant([0, 0, 0], 1), OPAQUE.with_values([0], 1))
    rectangle = Primitive(center, size, Keys.constant(0, 1))
    return ShapeGroup("extent", Figure(rectangle, False, clear, None, None))


def _group(write: Properties, group: ShapeGroup) -> Json:
    # lottie-web needs the transform and its opacity, even where they change nothing.
    pose = write.transform(group.transform, separable=False)
    transform = {"ty": "tr", **pose, "o": write.percent(group.opacity)}
    return {"ty": "gr", "nm": group.name, "it": [*contents(write, group.content), transform]}


def _geometry(write: Properties, part: Paths | Primitive, measured: bool) -> list[Json]:
    if isinstance(part, Paths):
        # Along a path that is trimmed or dashed, the rounding of its nodes adds up.
        tolerance = part.nodes.tolerance / (20 if measured else 1)
        paths = part.each(on_grid(part.nodes.with_values(part.nodes.values, tolerance)))
        return [{"ty": "sh", "ks": write.path(nodes, closed)} for nodes, closed in paths]
    if part.radius is None:
        center, size = write.together(part.center, part.size)
        return [{"ty": "el", "p": center, "s": size}]
    center, size, radius = write.together(part.center, part.size, part.radius)
    return [{"ty": "rc", "d": 1, "p": center, "s": size, "r": radius}]


def _paint(write: Properties, role: str, paint: Solid | Gradient, style: Json) -> Json:
    """What seldom differs comes first, in one stretch, which compresses best."""
    kind = {"fill": ("fl", "gf"), "stroke": ("st", "gs")}[role][isinstance(paint, Gradient)]
    item = {"ty": kind, "o": write.percent(paint.opacity), **style, "nm": paint_name(role, paint)}
    if isinstance(paint, Solid):
        return item | {"c": write.color(paint.color)}
    start, end = write.together(paint.start, paint.end)
    item |= {"t": 2 if paint.highlight else 1, "s": start, "e": end}
    if paint.highlight and not paint.highlight[0].stays(0):
        item |= {"h": write.percent(paint.highlight[0]), "a": write.number(paint.highlight[1])}
    return item | {"g": write.gradient(paint.stops)}


def _stroke(write: Properties, line: Line) -> Json:
    limit = round(line.miter_limit, 2) if line.join == "miter" else None
    style = {"lc": CAPS[line.cap], "lj": JOINS[line.join], "ml": limit}
    item = _paint(write, "stroke", line.paint, style | {"w": write.number(line.width)})
    if line.dashes:
        lengths = [line.dashes.columns(n, n + 1) for n in range(line.dashes.values.shape[1])]
        # lottie-web fails on two of the same name.
        item["d"] = [
            {"n": "dg"[n % 2], "nm": f"{('dash', 'gap')[n % 2]} {n // 2 + 1}", "v": length}
            for n, length in enumerate(write.together(*lengths))
        ] + [{"n": "o", "nm": "offset", "v": write.number(line.dash_offset)}]
    return item
