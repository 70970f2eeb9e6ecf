"""A program as it will be read back. All else that is written follows from these numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from motionvec_engine.lowering.shapes import (
    blends_to_tracks,
    cut_at_restructurings,
    has_blends,
    shapes_of,
)
from motionvec_engine.program import (
    Blur,
    Color,
    Drawing,
    Filter,
    Geometry,
    Look,
    Looks,
    Mask,
    MotionPath,
    Mover,
    Object,
    Outline,
    Program,
    RadialGradient,
    Shadow,
    Shape,
    Steps,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.blending import same_structure
from motionvec_engine.svg.keys import round_easing
from motionvec_engine.svg.numbers import round_number, rounded
from motionvec_engine.svg.routes import PROGRESS_DIGITS, Route
from motionvec_engine.svg.writing.rounded_art import (
    ANGLE_DIGITS,
    OPACITY_DIGITS,
    round_appearance,
    round_color,
    round_contour,
    round_numbers,
    round_shape,
    round_track,
)

PIXEL_DIGITS = 2
_MOST_ZOOM = 4e6


class Digits(NamedTuple):
    """Decimals for a length in the coordinates of a node's carrier, and in its own."""

    outer: int
    own: int


def rounded_program(program: Program) -> tuple[Program, dict[Mover, Digits]]:
    """A copy with the numbers that the file will have, and the digits of each of its nodes."""
    copy = program.copy()
    nodes, count = copy.nodes, copy.frame_count
    digits = _digits(nodes)
    # Repeats must round alike, or they would come back as different art.
    finest: dict[str, int] = {}
    for obj in [node for node in nodes if isinstance(node, Object) and node.source]:
        finest[obj.source] = max(finest.get(obj.source, 0), digits[obj].own)
    for node in nodes:
        if isinstance(node, Object):
            own = finest.get(node.source, digits[node].own) + _has_capped_dashes(node, count)
            digits[node] = digits[node]._replace(own=own)
            _round_looks(node, digits[node].own, count)
            node.depth = Steps(key for key in node.depth.keys if key[0] < count)
        _round_node(node, digits[node], count)
    if isinstance(copy.ground, Color):
        copy.ground = round_color(copy.ground)
    elif copy.ground is not None:
        copy.ground = round_appearance(copy.ground.at(0), PIXEL_DIGITS, count)
    return copy, digits


def round_scales(scales: Floats) -> Floats:
    """Four decimals, and more for small scales, which may belong to large art."""
    size = np.abs(scales)
    return rounded(scales, 4.0 + (size < 0.5) + (size < 0.05) + (size < 0.005))


def _digits(nodes: list[Mover]) -> dict[Mover, Digits]:
    """Enough to keep a length within 0.02 pixels on screen, however the scales enlarge it."""

    def enough(zoom: float) -> int:
        return PIXEL_DIGITS + math.ceil(math.log10(min(max(zoom, 4), _MOST_ZOOM) / 4))

    zooms: dict[Mover | None, float] = {None: 1.0}
    peaks = [max(map(abs, node.scale_x.values + node.scale_y.values)) for node in nodes]
    own = dict(zip(nodes, round_scales(np.array(peaks)).tolist(), strict=True))
    for node in nodes:
        line = [node]
        while (carrier := line[-1].carrier) is not None and carrier not in zooms:
            line.append(carrier)
        for link in reversed(line):
            zooms[link] = min(zooms[link.carrier] * own[link], 1e100)
    return {node: Digits(enough(zooms[node.carrier]), enough(zooms[node])) for node in nodes}


def _has_capped_dashes(obj: Object, count: int) -> bool:
    """A dash that rounding moves off the end of its path takes a whole cap with it."""
    looks = (look.appearance for *_, run in obj.appearance.runs(count) for look in run)
    strokes = (s.stroke for look in looks if isinstance(look, Drawing) for s in look.shapes)
    return any(stroke and stroke.dashes and stroke.cap != "butt" for stroke in strokes)


def _round_node(node: Mover, digits: Digits, count: int) -> None:
    if node.motion_path is not None:
        route = round_contour(replace(node.motion_path.route, closed=False), digits.outer)
        progress = round_numbers(node.motion_path.progress, PROGRESS_DIGITS)
        path = MotionPath(route, progress) if Route(route).length else None
        if path != node.motion_path:
            node.motion_path = path
    if node.motion_path is None:
        node.x, node.y = round_numbers(node.x, digits.outer), round_numbers(node.y, digits.outer)
    node.rotation = round_numbers(node.rotation, ANGLE_DIGITS)
    # A right angle would lean without end.
    steepest = 90 - 10**-ANGLE_DIGITS if max(map(abs, node.skew.values)) < 90 else math.inf
    node.skew = round_numbers(node.skew, ANGLE_DIGITS, -steepest, steepest)
    for name in ("scale_x", "scale_y"):
        if (track := getattr(node, name)).values != (1,):
            setattr(node, name, round_track(track, round_scales(np.array(track.values)).tolist()))
    node.opacity = round_numbers(node.opacity, OPACITY_DIGITS)
    x, y = node.anchor
    node.anchor = round_number(x, digits.own), round_number(y, digits.own)
    if node.visible.frames[-1] >= count:
        node.visible = Steps(key for key in node.visible.keys if key[0] < count)
    node.masks = tuple(_round_mask(mask, digits.own, count) for mask in node.masks)
    node.filters = tuple(_round_filter(effect, digits.own) for effect in node.filters)


def _round_mask(mask: Mask, digits: int, count: int) -> Mask:
    geometry = mask.geometry
    if not all(_one_element(a, b) for a, b in pairwise(geometry.values)):
        even_odd = any(getattr(value, "even_odd", False) for value in geometry.values)
        geometry = geometry.map(lambda value: Outline(value.contours, even_odd))
    shape = round_shape(Shape(geometry.values[0]).keyed("geometry", geometry), digits, count)
    opacity = round_numbers(mask.opacity, OPACITY_DIGITS, 0, 1)
    return Mask(shape.track("geometry"), mask.mode, bool(mask.inverted), opacity)


def _round_filter(effect: Filter, digits: int) -> Filter:
    sigma = round_numbers(effect.sigma, digits, 0)
    if isinstance(effect, Blur):
        return Blur(sigma)
    color = round_track(effect.color, [*map(round_color, effect.color.values)])
    return Shadow(color, round_numbers(effect.x, digits), round_numbers(effect.y, digits), sigma)


def _round_looks(obj: Object, digits: int, count: int) -> None:
    def each(change: Callable[[Look], Look]) -> None:
        obj.appearance = Looks(change(k) for *_, run in obj.appearance.runs(count) for k in run)

    each(lambda look: look)
    if has_blends(obj) and not all(map(_blends_plainly, shapes_of(obj))):
        blends_to_tracks(obj)
    if any(shape.tracks for shape in shapes_of(obj)):
        cut_at_restructurings(obj, _one_element)
    each(lambda k: Look(k.frame, round_appearance(k.appearance, digits, count), round_easing(k[2])))


def _blends_plainly(shape: Shape) -> bool:
    """Whether each of its numbers is one attribute, so that a blend can be read back as one."""
    paints = [shape.fill, shape.stroke and shape.stroke.color]
    oval = any(isinstance(p, RadialGradient) and (p.squash, p.angle) != (1, 0) for p in paints)
    faded = shape.fill_opacity != 1 or (shape.stroke and shape.stroke.opacity != 1)
    dashed = shape.stroke and shape.stroke.dashes
    return not (shape.tracks or shape.trim or oval or faded or dashed)


def _one_element(a: Geometry, b: Geometry) -> bool:
    """Whether one element can show both values. A path may change its number of nodes."""
    if isinstance(a, Outline) and isinstance(b, Outline):
        return a.even_odd == b.even_odd
    return same_structure(a, b)
