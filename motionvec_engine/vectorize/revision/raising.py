"""The proposal that what shows through a hole or a bay lies on top, and the shape is whole."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.program import Affine
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Region
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer, boxes_meet
from motionvec_engine.vectorize.layering.template import TRACING_SHARE, Template, from_primitive
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.filling import filled, may_fill
from motionvec_engine.vectorize.revision.stack import Stack
from motionvec_engine.vectorize.tracing.curves import fit_curve
from motionvec_engine.vectorize.tracing.edges import find_edges
from motionvec_engine.vectorize.tracing.primitives import fit_primitive

WITHIN_SHARE = 0.75
"""Of what shows of an inlay, this share lies within the shape's hull, and then on the shape."""
SEAM, LEAST_PIECE = 0.2, 3.0
"""Pixels by which cutting an inlay may move its edge, and the area under which a piece goes."""
LEAST_POCKET, MOST_INLAYS = 30, 8
"""Pixels that its holes and bays must have, and the layers that may be raised out of them."""


def raise_inlays(agenda: Agenda, layer: Layer, fixed: set[Layer]) -> Layer:
    """Returns the layer as it then is. Those that are `fixed` keep their depth and shape."""
    stack, at = agenda.stack, int(np.median(np.flatnonzero(layer.areas >= 0.9 * layer.areas.max())))
    if not may_fill(layer) or not (box := _box(layer, at, stack)):
        return layer
    frame, own = int(layer.frames[at]), _coverage(layer, int(layer.frames[at]), box)
    if not (own > 0.5).any():
        return layer
    hull = np.zeros(own.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(np.uint8(own > 0.5))), (1,))
    if (hull - own).sum() < LEAST_POCKET:
        return layer
    inlays = _inlays(stack, layer, frame, box, hull, fixed)
    while 0 < len(inlays) <= MOST_INLAYS:
        if not (raised := _raised(stack, layer, inlays, frame)):
            break
        whole = filled(stack, layer)
        under = _coverage(whole or layer, frame, box)
        borne = {x: seen for x, seen in inlays.items() if _share(seen, under) > WITHIN_SHARE}
        if whole and len(borne) == len(inlays):
            for inlay, (twin, _) in raised.items():
                if inlay in agenda.waiting:
                    agenda.waiting[twin] = agenda.waiting.pop(inlay)
            return agenda.swap(layer, whole)
        for inlay, (twin, depth) in raised.items():
            stack.remove(twin)
            stack.add(inlay, depth)
        inlays = borne if whole else {}
    return layer


def _inlays(
    stack: Stack, layer: Layer, frame: int, box: Box, hull: Array, fixed: set[Layer]
) -> dict[Layer, Array]:
    """Lesser layers behind it that show only within its hull, from the front, with what shows."""
    clear, found = np.ones(hull.shape, np.float32), {}
    for other in _near(stack, frame, box):
        coverage = _coverage(other, frame, box)
        seen, at = coverage * clear, frame - other.frames[0]
        clear *= 1 - coverage
        is_plain = not (other.deforms or other.ink or other in fixed) and other.spans is None
        if is_plain and stack.depths[other] < stack.depths[layer] and (seen > 0.9).any():
            where = other.frames[[at]], [other.drawn[at]], other.poses[[at]], other.paints[[at]]
            # The box may hold only a part of it.
            shown = max(seen.sum(), stack.trial(other, *where).shown[0])
            if WITHIN_SHARE * shown < (seen * hull).sum() and shown < layer.areas.max():
                found[other] = seen
    return found


def _raised(
    stack: Stack, layer: Layer, inlays: dict[Layer, Array], frame: int
) -> dict[Layer, tuple[Layer, float]]:
    """Put each just in front of the layer, less what that uncovers. Those that would be worse for
    it leave `inlays`. Returns for the others what stands for it, and the depth that it had."""
    raised, top = {}, stack.depths[layer]
    gap = min((stack.depths[x] for x in stack.in_front_of(layer)), default=top + 1) - top
    for inlay in [*inlays]:
        depth, before, gap = stack.depths[inlay], stack.worth(inlay), gap / 2
        if twin := _cut(stack, inlay, top, frame):
            stack.remove(inlay)
            stack.add(twin, top + gap)
            after = stack.worth(twin)
            bared = before.shown - after.shown - SEAM * twin.lengths
            lost = np.maximum(after.harm - before.harm, bared)
            if prices.losses(lost, twin).sum() < prices.shape_price(inlay.templates[0]):
                raised[inlay] = twin, depth
                continue
            stack.remove(twin)
            stack.add(inlay, depth)
        del inlays[inlay]
    return raised


def _cut(stack: Stack, inlay: Layer, top: float, frame: int) -> Layer | None:
    """Without what the layers up to a depth hide of it, in one frame."""
    at = frame - int(inlay.frames[0])
    if not (box := _box(inlay, at, stack)):
        return None
    field = _coverage(inlay, frame, box)
    for other in _near(stack, frame, box):
        if stack.depths[inlay] < stack.depths[other] <= top:
            field = np.minimum(field, 1 - _coverage(other, frame, box))
    shift = Affine.translate(box.left - 1, box.top - 1).matrix
    edges = [edge.moved(shift) for edge in find_edges(np.pad(field, 1), None, LEAST_PIECE)]
    if not edges:
        return None
    tolerance = TRACING_SHARE * stack.film.tolerance
    form = fit_primitive(edges[0], tolerance) if len(edges) == 1 else None
    shape = (
        from_primitive(form) if form else Template(tuple(fit_curve(e, tolerance) for e in edges))
    )
    poses = inlay.poses @ np.linalg.inv(inlay.poses[at])
    return replace(inlay.as_rigid(shape, poses), carrier=inlay.carrier)


def _near(stack: Stack, frame: int, box: Box) -> list[Layer]:
    return [
        x
        for x in stack.layers
        if x.frames[0] <= frame <= x.frames[-1]
        and boxes_meet(np.array(box), x.boxes[frame - x.frames[0]])
    ]


def _box(layer: Layer, at: int, stack: Stack) -> Box | None:
    return (
        Box(*layer.boxes[at].astype(int).tolist()).grown(3, 3).overlap(Box(0, 0, *stack.film.size))
    )


def _coverage(layer: Layer, frame: int, box: Box) -> Array:
    at = frame - int(layer.frames[0])
    rim = (layer.drawn[at].grown(layer.ink.width) if layer.ink else layer.drawn[at]).rim
    edges = np.hstack([rim[:, :2], rim[:, :2] + rim[:, 2:4]]).astype(float)
    region = Region.of(edges, False, Affine.from_matrix(layer.poses[at]))
    return region.coverage(box) if region else np.zeros((box.height, box.width), np.float32)


def _share(seen: Array, under: Array) -> float:
    return float((seen * under).sum() / seen.sum())
