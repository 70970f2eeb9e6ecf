"""The proposal that what shows through a hole or a bay lies on top, and the shape is whole."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision import prices
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.filling import filled, may_fill
from motionvec_engine.vectorize.revision.sheet import Sheet, fullest_frame
from motionvec_engine.vectorize.revision.stack import Stack

WITHIN_SHARE = 0.75
"""Of what shows of an inlay, this share lies within the shape's hull, and then on the shape."""
SEAM = 0.2
"""Pixels by which cutting an inlay may move its edge."""
LEAST_POCKET, MOST_INLAYS = 30, 8
"""Pixels that its holes and bays must have, and the layers that may be raised out of them."""


def raise_inlays(agenda: Agenda, layer: Layer, fixed: set[Layer]) -> None:
    """Those that are `fixed` keep their depth and shape."""
    stack, frame = agenda.stack, fullest_frame(layer)
    if not may_fill(layer) or not (sheet := Sheet.round(stack, layer, frame)):
        return
    if not ((own := sheet.coverage(layer)) > 0.5).any():
        return
    hull = np.zeros(own.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(np.uint8(own > 0.5))), (1,))
    if (hull - own).sum() < LEAST_POCKET:
        return
    inlays = _inlays(sheet, layer, hull, fixed)
    while 0 < len(inlays) <= MOST_INLAYS:
        if not (raised := _raised(stack, layer, inlays, frame)):
            break
        whole = filled(stack, layer)
        under = sheet.coverage(whole or layer)
        borne = {x: seen for x, seen in inlays.items() if _share(seen, under) > WITHIN_SHARE}
        if whole and len(borne) == len(inlays):
            for inlay, (twin, _) in raised.items():
                if inlay in agenda.waiting:
                    agenda.waiting[twin] = agenda.waiting.pop(inlay)
            agenda.swap(layer, whole)
            return
        for inlay, (twin, depth) in raised.items():
            stack.remove(twin)
            stack.add(inlay, depth)
        inlays = borne if whole else {}


def _inlays(sheet: Sheet, layer: Layer, hull: Array, fixed: set[Layer]) -> dict[Layer, Array]:
    """Lesser layers behind it that show only within its hull, from the front, with what shows."""
    clear, found = np.ones(hull.shape, np.float32), {}
    stack = sheet.stack
    for other in sheet.near():
        coverage = sheet.coverage(other)
        seen, at = coverage * clear, sheet.frame - other.frames[0]
        clear *= 1 - coverage
        is_plain = not (other.deforms or other.ink or other in fixed) and other.spans is None
        if is_plain and stack.depths[other] < stack.depths[layer] and (seen > 0.9).any():
            where = other.frames[[at]], [other.drawn[at]], other.poses[[at]], other.paints[[at]]
            # The box may hold only a part of it.
            shown = max(seen.sum(), stack.trial(other, *where).shown[0])
            if WITHIN_SHARE * shown < (seen * hull).sum() and shown < layer.most_area:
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
    if not (sheet := Sheet.round(stack, inlay, frame)):
        return None
    field = sheet.coverage(inlay)
    for other in sheet.near():
        if stack.depths[inlay] < stack.depths[other] <= top:
            field = np.minimum(field, 1 - sheet.coverage(other))
    return sheet.redrawn(inlay, field)


def _share(seen: Array, under: Array) -> float:
    return float((seen * under).sum() / seen.sum())
