"""The proposal that shapes meet beneath what hides them, so that deleting it opens no slit."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.revision.sheet import Sheet, fullest_frame

SLIT_PER_GIRTH = 1.0
"""Half a slit's width is at most this many times the area of what hides it over its outline."""
LEAST_SLIT, LEAST_SHARE = 20, 0.04
"""It has this many pixels, and this share of what hides it."""
GROUND_SHARE = 0.97
"""What lies under this much of that is its ground."""
OVERLAP = 2
"""Pixels by which the two sides then overlap."""


def seal(agenda: Agenda, hider: Layer, fixed: set[Layer]) -> None:
    """Each slit goes to the shape that borders it most, unless that is `fixed`."""
    stack, frame = agenda.stack, fullest_frame(hider)
    at = frame - hider.frames[0]
    reach = SLIT_PER_GIRTH * hider.areas[at] / (hider.lengths[at] + 1e-9)
    if reach < OVERLAP or not (sheet := Sheet.round(stack, hider, frame, int(reach) + 3)):
        return
    behind = [x for x in sheet.near() if stack.depths[x] < stack.depths[hider]]
    if len(behind) < 2:
        return
    hidden, sides = sheet.coverage(hider) > 0.5, dict[Layer, Array]()
    for layer in behind:
        own = sheet.coverage(layer) > 0.5
        if (under := np.count_nonzero(own & hidden)) > GROUND_SHARE * np.count_nonzero(hidden):
            break
        if under:
            sides[layer] = own
    for slit in _slits([*sides.values()], hidden, reach) if len(sides) > 1 else ():
        contacts = {x: np.count_nonzero(own & slit) for x, own in sides.items()}
        for layer in sorted(sides, key=contacts.__getitem__, reverse=True)[:2]:
            is_free = contacts[layer] and layer in stack.depths and layer not in fixed
            if is_free and (whole := _with_slit(layer, sheet, slit)):
                agenda.swap(layer, whole)
                break


def _slits(sides: list[Array], hidden: Array, reach: float) -> list[Array]:
    taken = np.logical_or.reduce(sides)
    narrows = ~_grown(~_grown(taken, reach), reach) & ~taken & hidden
    _, labels, stats, _ = cv2.connectedComponentsWithStats(narrows.view(np.uint8))
    is_large = stats[:, cv2.CC_STAT_AREA] > max(LEAST_SLIT, LEAST_SHARE * hidden.sum())
    # Up to the very edge of what hides it, it would show as a fringe.
    core = ~_grown(~hidden, 1.5)
    return [_grown(labels == n, OVERLAP) & core for n in np.flatnonzero(is_large) if n]


def _with_slit(layer: Layer, sheet: Sheet, slit: Array) -> Layer | None:
    own = layer.templates[0]
    if layer.deforms or layer.ink or own.primitive or own.width:
        return None
    if not (wide := sheet.holding(layer)):
        return None
    coverage = wide.coverage(layer)
    part = coverage[sheet.box.within(wide.box)]
    np.maximum(part, cv2.GaussianBlur(slit.astype(np.float32), (0, 0), 1.0), out=part)
    whole = wide.redrawn(layer, coverage)
    is_plain = whole and len(whole.templates[0].curves) <= len(own.curves)
    return whole if whole and is_plain and sheet.stack.looks_alike(layer, whole) else None


def _grown(mask: Array, reach: float) -> Array:
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5) <= reach
