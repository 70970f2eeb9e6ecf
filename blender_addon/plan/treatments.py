"""Fades, mattes, blurs and shadows, for a host that draws surfaces and not pictures."""

from dataclasses import dataclass

import numpy as np

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import Blur, Color, Drawing, Mover, Object, Shape

from .depth import Heights, base_of, difference, lowest
from .keys import Channel
from .looks import is_see_through
from .paints import PaintPlan, plan_paint
from .space import Space

# How far a shadow lies behind what casts it, as a share of the gap between two depths.
SHADOW_DROP = 0.3
LUMA = (0.2125, 0.7154, 0.0721)


@dataclass(frozen=True)
class ShadowPlan:
    paint: PaintPlan
    inputs: dict[str, Channel]
    height: Channel


FilterPlan = ShadowPlan | Channel
"""A blur is just its sigma."""


def plan_filters(
    node: Mover, heights: Heights, space: Space, spacing: float
) -> tuple[FilterPlan, ...]:
    plans: list[FilterPlan] = []
    for each in node.filters:
        sigma = Channel(each.sigma, space.unit)
        if isinstance(each, Blur):
            plans.append(sigma)
            continue
        casting = [steps for obj, steps in heights.items() if node in (obj, *obj.enclosing)]
        rise = difference(lowest(casting), base_of(node, heights))
        height = Channel.stepped(rise, spacing, -SHADOW_DROP * spacing)
        inputs = {"X": Channel(each.x, space.unit), "Y": Channel(each.y, -space.unit)}
        plans.append(ShadowPlan(plan_paint(each.color, space), {**inputs, "Sigma": sigma}, height))
    return tuple(plans)


def fades(node: Mover) -> bool:
    return any(n.opacity.values != (1,) for n in (node, *node.enclosing))


def fades_as_one(node: Mover) -> bool:
    """Whether an object fades, overlaps itself, and loses nothing if only its front is drawn."""
    if not (isinstance(node, Object) and fades(node)):
        return False
    drawings = _drawings(node)
    overlaps = any(s.stroke for s in shapes_of(node)) or any(map(_has_overlaps, drawings))
    return overlaps and not any(map(shows_lower_shapes, drawings))


def shows_lower_shapes(drawing: Drawing) -> bool:
    """Whether any paint but the hindmost can be seen through, and may lie on another."""
    layers = [(s, part) for s in drawing.shapes for part in ("fill", "stroke") if getattr(s, part)]
    clear = any(is_see_through(*layer) for layer in layers[1:])
    return clear and (len(layers) > len(drawing.shapes) or _has_overlaps(drawing))


def matte_level(node: Mover, by_luma: bool) -> float:
    """What a part of a matte lets through. Its first paint stands for all."""
    shapes: list[Shape] = shapes_of(node)
    paint = next((s.fill or s.stroke.color for s in shapes if s.fill or s.stroke), None)  # type: ignore[union-attr]
    if paint is None:
        return 1.0
    colors = [paint] if isinstance(paint, Color) else [color for _, color in paint.stops]
    shares = [c.alpha * (np.dot(c.rgb, LUMA) / 255 if by_luma else 1) for c in colors]
    return round(float(np.mean(shares)), 4)


def _drawings(obj: Object) -> list[Drawing]:
    return [look.appearance for look in obj.appearance.keys if isinstance(look.appearance, Drawing)]


def _has_overlaps(drawing: Drawing) -> bool:
    if len(drawing.shapes) < 2 or not drawing.is_constant:
        return len(drawing.shapes) > 1
    boxes = np.array([Drawing((shape,)).bounds for shape in drawing.shapes])
    reaches = (boxes[:, None, :2] < boxes[None, :, 2:]).all(axis=2)
    return bool(np.triu(reaches & reaches.T, 1).any())
