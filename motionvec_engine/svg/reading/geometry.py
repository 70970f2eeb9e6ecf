"""The outlines of SVG's shape elements, with any transform worked in."""

import math
from functools import lru_cache

from motionvec_engine.program import (
    Affine,
    Contour,
    Ellipse,
    Geometry,
    MotionVecError,
    Outline,
    Rectangle,
)
from motionvec_engine.svg.numbers import parse_numbers
from motionvec_engine.svg.reading.document import Properties
from motionvec_engine.svg.reading.path_data import parse_path
from motionvec_engine.svg.reading.values import length

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
Viewport = tuple[float, float]
"""The width and height that percentages are of."""

# Objects share drawings, and the looks of a colour blend share their outlines.
_contours = lru_cache(maxsize=256)(parse_path)


def measure(name: str, text: str, viewport: Viewport) -> float:
    """The length in an attribute, whose name says what a percentage is of."""
    if "x" in name or name == "width":
        return length(text, viewport[0])
    if "y" in name or name == "height":
        return length(text, viewport[1])
    return length(text, math.hypot(*viewport) / math.sqrt(2))


def read_geometry(tag: str, own: Properties, even_odd: bool, viewport: Viewport) -> Geometry:
    def get(*names: str) -> list[float]:
        return [measure(name, own.get(name, "0"), viewport) for name in names]

    def sizes(*names: str) -> list[float]:
        return [max(size, 0.0) for size in get(*names)]

    if tag == "path":
        return Outline(_contours(own.get("d", "")), even_odd)
    if tag == "circle":
        return Ellipse(*get("cx", "cy"), *sizes("r", "r"))
    if tag in ("ellipse", "rect"):
        # Either radius stands in for the other.
        radii = sizes(*(name for name in ("rx", "ry") if own.get(name, "auto") != "auto")) or [0.0]
        rx_ry = radii[0], radii[-1]
        if tag == "ellipse":
            return Ellipse(*[*get("cx", "cy"), *rx_ry])
        return _rectangle(*[*get("x", "y"), *sizes("width", "height"), *rx_ry])
    numbers = get("x1", "y1", "x2", "y2") if tag == "line" else _points(own.get("points", ""))
    corners = list(zip(numbers[::2], numbers[1::2], strict=True))
    return Outline((Contour.polygon(corners, tag == "polygon"),) if corners else (), even_odd)


def for_dashes(geometry: Geometry, style: Properties) -> Geometry:
    """If it is dashed, as an outline that starts where SVG starts it, however it is turned."""
    if style.get("stroke-dasharray", "none").strip() in ("none", "0") or isinstance(
        geometry, Outline
    ):
        return geometry
    if isinstance(geometry, Rectangle):
        return Outline(geometry.contours)
    upright = Outline(Ellipse(0, 0, geometry.ry, geometry.rx).contours)
    return transformed(upright, Affine(0, 1, -1, 0, geometry.cx, geometry.cy))


def is_upright(matrix: Affine) -> bool:
    return matrix.b == matrix.c == 0


def is_similarity(matrix: Affine) -> bool:
    """Whether circles stay circles, to within what exported numbers are rounded to."""
    across, down = complex(matrix.a, matrix.b), complex(matrix.c, matrix.d)
    return min(abs(down - 1j * across), abs(down + 1j * across)) <= 1e-3 * abs(across)


def mean_scale(matrix: Affine) -> float:
    return math.sqrt(abs(matrix.a * matrix.d - matrix.b * matrix.c))


def transformed(geometry: Geometry, matrix: Affine) -> Geometry:
    """Rectangles and ellipses stay what they are where they can."""
    if matrix == Affine():
        return geometry
    scale, similar = mean_scale(matrix), is_similarity(matrix)
    if isinstance(geometry, Ellipse):
        x, y = matrix.apply((geometry.cx, geometry.cy)).tolist()
        if is_upright(matrix):
            return Ellipse(x, y, geometry.rx * abs(matrix.a), geometry.ry * abs(matrix.d))
        if similar and geometry.rx == geometry.ry:
            return Ellipse(x, y, geometry.rx * scale, geometry.ry * scale)
    if isinstance(geometry, Rectangle) and is_upright(matrix) and (similar or not geometry.radius):
        x, y = matrix.apply((geometry.x, geometry.y)).tolist()
        width, height = geometry.width * matrix.a, geometry.height * matrix.d
        corner = x + min(width, 0), y + min(height, 0)
        return Rectangle(*corner, abs(width), abs(height), geometry.radius * scale)
    contours = tuple(
        Contour(tuple((x, y) for x, y in matrix.apply(contour.points).tolist()), contour.closed)
        for contour in geometry.contours
    )
    return Outline(contours, not isinstance(geometry, Outline) or geometry.even_odd)


def _rectangle(x: float, y: float, width: float, height: float, rx: float, ry: float) -> Geometry:
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    if rx == ry or min(rx, ry) < 1e-9:
        return Rectangle(x, y, width, height, min(rx, ry))
    round_cornered = Rectangle(0, 0, width / rx, height / ry, 1.0)
    return transformed(Outline(round_cornered.contours), Affine(rx, 0, 0, ry, x, y))


def _points(text: str) -> list[float]:
    numbers = parse_numbers(text).tolist()
    if len(numbers) % 2:
        raise MotionVecError("Its points have an x with no y.")
    return list(numbers)
