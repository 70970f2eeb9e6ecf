"""The contents of a shape layer."""

from lottie import objects

from ae_bridge.lottie import properties
from ae_bridge.lottie.properties import number, percent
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


def shape_groups(figures: list[Figure], fade: Keys | None) -> list[objects.Group]:
    """From front to back, and under the opacity `fade` if there is one."""
    if fade and len(figures) == 1 and figures[0].opacity.is_constant:
        return [_group(figures[0].name, _items(figures[0]), fade)]
    groups = [_group(figure.name, _items(figure), figure.opacity) for figure in reversed(figures)]
    return [_group("fade", groups, fade)] if fade else groups


def _group(name: str, items: list[objects.ShapeElement], opacity: Keys) -> objects.Group:
    group = objects.Group()
    transform = group.transform
    transform.anchor_point = transform.position = transform.scale = transform.rotation = None
    transform.skew = transform.skew_axis = None
    transform.opacity = percent(opacity)
    group.name, group.shapes = name, [*items, transform]
    return group


def _items(figure: Figure) -> list[objects.ShapeElement]:
    # Paint applies to the geometry before it, and earlier paint is in front.
    items = [_geometry(part) for part in figure.geometry]
    if figure.stroke:
        items.append(_stroke(figure.stroke))
    if figure.fill:
        items.append(_fill(figure.fill, figure.even_odd))
    return items


def _geometry(part: Path | Primitive) -> objects.Shape:
    if isinstance(part, Path):
        shape = objects.Path()
        shape.shape, shape.direction = properties.path(part.nodes, part.closed), None
        return shape
    shape = objects.Ellipse() if part.radius is None else objects.Rect()
    shape.position, shape.size = number(part.center), number(part.size)
    if part.radius is not None:
        shape.rounded = number(part.radius)
    return shape


def _fill(paint: Solid | Gradient, even_odd: bool) -> objects.ShapeElement:
    if isinstance(paint, Solid):
        fill = objects.Fill()
        fill.color, fill.opacity = properties.color(paint.color), percent(paint.opacity)
    else:
        fill = objects.GradientFill()
        fill.start_point, fill.end_point = number(paint.start), number(paint.end)
        fill.colors = properties.gradient(paint.stops)
        kinds = objects.GradientType
        fill.gradient_type = kinds.Radial if paint.radial else kinds.Linear
    fill.name = paint_name("fill", paint)
    fill.fill_rule = objects.FillRule.EvenOdd if even_odd else objects.FillRule.NonZero
    return fill


def _stroke(line: Line) -> objects.Stroke:
    stroke = objects.Stroke()
    stroke.name = paint_name("stroke", line.paint)
    stroke.color, stroke.opacity = properties.color(line.paint.color), percent(line.paint.opacity)
    stroke.width, stroke.miter_limit = number(line.width), MITER_LIMIT
    stroke.line_cap = objects.LineCap[line.cap.title()]
    stroke.line_join = objects.LineJoin[line.join.title()]
    return stroke
