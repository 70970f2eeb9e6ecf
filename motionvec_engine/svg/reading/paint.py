"""Fills and strokes, with any transform and opacity worked in."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Affine,
    Color,
    Drawing,
    Geometry,
    LinearGradient,
    MotionVecError,
    Paint,
    RadialGradient,
    Shape,
    Stroke,
)
from motionvec_engine.program.paint import Stops
from motionvec_engine.program.trimming import contour_length
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport, is_similarity, mean_scale, measure
from motionvec_engine.svg.reading.xml import Element, blaming, notify

GRADIENTS = ("linearGradient", "radialGradient")


class PaintReader:
    """`properties` gives an element's attributes at the moment that is being read."""

    def __init__(
        self, document: Document, properties: Callable[[Element], Properties], viewport: Viewport
    ) -> None:
        self._document, self._properties, self._viewport = document, properties, viewport

    def fill(
        self, style: Properties, geometry: Geometry, matrix: Affine, opacity: float
    ) -> Paint | None:
        return self._paint("fill", "black", style, geometry, matrix, opacity)

    def stroke(
        self,
        element: Element,
        style: Properties,
        geometry: Geometry,
        matrix: Affine,
        opacity: float,
    ) -> Stroke | None:
        color = self._paint("stroke", "none", style, geometry, matrix, opacity)
        if color is None:
            return None
        if not is_similarity(matrix):
            notify(element, "its stroke is stretched unevenly, and is read at its mean width.")
        width = measure("stroke", style.get("stroke-width", "1"), self._viewport)
        cap: Any = style.get("stroke-linecap", "butt")
        join: Any = style.get("stroke-linejoin", "miter")
        cap = values.keyword("stroke-linecap", cap, ("butt", "round", "square"))
        join = values.keyword("stroke-linejoin", join, ("miter", "round", "bevel"))
        limit, scale = values.length(style.get("stroke-miterlimit", "4")), mean_scale(matrix)
        pattern = style.get("stroke-dasharray", "none").replace(",", " ").split()
        lengths = [measure("stroke", text, self._viewport) for text in pattern if text != "none"]
        offset = measure("stroke", style.get("stroke-dashoffset", "0"), self._viewport)
        unit = scale
        if lengths and (stated := values.length(self._properties(element).get("pathLength", "0"))):
            unit *= sum(map(contour_length, geometry.contours)) / stated
        dashes = tuple(length * unit for length in lengths if min(lengths) >= 0)
        width = max(width, 0.0) * scale
        return Stroke(color, width, cap, join, max(limit, 1.0), 1.0, dashes, offset * unit)

    def _paint(
        self,
        name: str,
        unset: str,
        style: Properties,
        geometry: Geometry,
        matrix: Affine,
        opacity: float,
    ) -> Paint | None:
        text = style.get(name, unset).strip()
        opacity *= values.share(style.get(f"{name}-opacity", "1"))
        if text.lower() == "none":
            return None
        if not text.startswith("url("):
            return _color(text, style, opacity)
        server = self._document.find(text)
        with blaming(server):
            own, stops = self.gradient(server, style, opacity)
            if not stops:
                return None
            viewport = self._viewport
            if own.get("gradientUnits") != "userSpaceOnUse":
                left, top, right, bottom = Drawing((Shape(geometry),)).bounds
                if min(right - left, bottom - top) < 1e-9:
                    # A level or upright line has no box, so it gets the colour after the link.
                    spare = text.partition(")")[2].strip() or "none"
                    return None if spare == "none" else _color(spare, style, opacity)
                matrix, viewport = (
                    matrix @ Affine(right - left, 0, 0, bottom - top, left, top),
                    (1, 1),
                )
            outer, matrix = matrix, matrix @ values.transform(own.get("gradientTransform", ""))
            if own.get("spreadMethod", "pad") != "pad":
                notify(server, "the gradient's end colours go on, instead of repeating.")
            if not 1e-9 < mean_scale(matrix) < 1e12:
                return None
            if server.tag == "linearGradient":
                return _linear(own, stops, matrix, viewport)
            return _radial(server, own, stops, outer, viewport)

    def gradient(
        self, server: Element, style: Properties, opacity: float
    ) -> tuple[Properties, Stops]:
        """A gradient takes what it lacks from the one that it links to."""
        own: dict[str, str] = {}
        elements: list[Element] = []
        while True:
            if server.tag not in GRADIENTS:
                raise MotionVecError("Only colours and gradients are read as paint.")
            layer = self._properties(server)
            own, elements = {**layer, **own}, elements or server.findall("stop")
            if "href" not in layer:
                break
            server = self._document.find(layer["href"])
        stops, offset = [], 0.0
        for stop in map(self._properties, elements):
            offset = max(offset, values.share(stop.get("offset", "0")))
            alpha = opacity * values.share(stop.get("stop-opacity", "1"))
            stops.append((offset, _color(stop.get("stop-color", "black"), style, alpha)))
        return own, tuple(stops)


def _color(text: str, style: Properties, opacity: float) -> Color:
    color = Color.parse(style.get("color", "black") if text.lower() == "currentcolor" else text)
    return replace(color, alpha=color.alpha * opacity)


def _linear(own: Properties, stops: Stops, matrix: Affine, viewport: Viewport) -> LinearGradient:
    unset = {"x1": "0", "y1": "0", "x2": "100%", "y2": "0"}
    x1, y1, x2, y2 = (measure(name, own.get(name, text), viewport) for name, text in unset.items())
    if matrix == Affine():
        return LinearGradient((x1, y1), (x2, y2), stops)
    start, run = matrix.apply((x1, y1)), np.array([x2 - x1, y2 - y1])
    if run @ run > 1e-18:
        # Under a stretch it is the lines of equal colour that move with the shape, not the axis.
        slope = run / (run @ run) @ matrix.inverse().matrix[:2, :2]
        run = slope / max(slope @ slope, 1e-300)
    (x1, y1), (x2, y2) = start.tolist(), (start + run).tolist()
    return LinearGradient((x1, y1), (x2, y2), stops)


def _radial(
    server: Element, own: Properties, stops: Stops, outer: Affine, viewport: Viewport
) -> RadialGradient:
    """`outer` leaves out the gradient's own transform."""
    x, y, radius = (measure(name, own.get(name, "50%"), viewport) for name in ("cx", "cy", "r"))
    radius = max(radius, 0.0)
    across, down = (
        round(measure(name, own[name], viewport) - middle, 9) if name in own else 0.0
        for name, middle in (("fx", x), ("fy", y))
    )
    if 0 < (inner := measure("r", own.get("fr", "0"), viewport)) < radius:
        if across or down:
            notify(server, "a gradient that starts from an off-centre ring is read only nearly.")
        stops = tuple((inner / radius * (1 - offset) + offset, color) for offset, color in stops)
    text = own.get("gradientTransform", "")
    match values.transform_calls(text):
        case [("translate", [left, top]), ("rotate", [angle]), ("scale", [1, squash])] if (
            outer == Affine() and x == y == 0
        ):
            return RadialGradient((left, top), radius, stops, (across, down), squash, angle)
    matrix = outer @ values.transform(text)
    (x, y), linear = matrix.apply((x, y)).tolist(), matrix.matrix[:2, :2]
    if is_similarity(matrix):
        across, down = (linear @ (across, down)).tolist()
        return RadialGradient((x, y), radius * mean_scale(matrix), stops, (across, down))
    axes, (long, short), _ = np.linalg.svd(linear)
    angle = math.degrees(math.atan2(axes[1, 0], axes[0, 0])) % 180
    oval = Affine.rotate(angle) @ Affine.scale(1, short / long)
    across, down = oval.inverse().apply(linear @ (across, down)).tolist()
    return RadialGradient(
        (x, y), radius * float(long), stops, (across, down), float(short / long), angle
    )
