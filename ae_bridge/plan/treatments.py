"""Masks and effects, as a layer holds them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ae_bridge.plan.extents import Box
from ae_bridge.plan.keys import LEVEL_TOLERANCE, Keys, joined, opacity_keys
from ae_bridge.plan.paths import node_count, node_rows
from motionvec_engine.lowering.shapes import as_outline
from motionvec_engine.lowering.tracks import merged
from motionvec_engine.program import (
    Blur,
    Contour,
    Filter,
    Geometry,
    Mask,
    Outline,
    Rectangle,
    Track,
)
from motionvec_engine.program.affine import Floats, Point

# Standard deviations in one unit of Blurriness and of Softness, as lottie-web has them.
_BLURRINESS, _SOFTNESS = 0.3, 0.25


@dataclass(frozen=True)
class MaskPath:
    nodes: Keys
    mode: str
    inverted: bool
    opacity: Keys


@dataclass(frozen=True)
class GaussianBlur:
    blurriness: Keys


@dataclass(frozen=True)
class DropShadow:
    """`direction` is in degrees clockwise from straight up."""

    color: Keys
    opacity: Keys
    direction: Keys
    distance: Keys
    softness: Keys


def clip_box(masks: tuple[Mask, ...]) -> Box | None:
    """The box of a first mask that does just what a precomposition's edges do."""
    if not masks or any(mask.mode == "add" for mask in masks[1:]):
        return None
    first, box = masks[0], masks[0].geometry.values[0]
    plain = first.mode != "subtract" and not first.inverted and first.opacity == Track.constant(1)
    if not (plain and first.geometry.is_constant and isinstance(box, Rectangle)) or box.radius:
        return None
    corners = np.array([[box.x, box.y], [box.x + box.width, box.y + box.height]])
    whole = np.allclose(corners, corners.round(), 0, 0.01) and min(box.size) >= 4
    return corners.round() if whole and max(box.size) <= 30_000 else None


def uninverted(masks: tuple[Mask, ...], box: Box, end: int) -> tuple[Mask, ...]:
    """The same within `box`, starting with a mask that adds, and with none inverted.

    Players take "everything" to be a box of the frame's size, in the layer's coordinates.
    """
    everything = _rectangle_around(box)

    def outside(mask: Mask) -> Track[Geometry]:
        inside = as_outline(mask.geometry, end)
        points = [np.array(c.points) for form in inside.values for c in form.contours]
        frame = _rectangle_around(np.concatenate([box, *points]))
        return inside.map(lambda form: Outline(frame.contours + form.contours))

    plain: list[Mask] = []
    for mask in masks:
        whole = mask.opacity == Track.constant(1)
        if mask.inverted and whole and not (plain and mask.mode == "add"):
            mask = Mask(mask.geometry, "intersect" if mask.mode == "subtract" else "subtract")
        elif mask.inverted:
            mask = replace(mask, geometry=outside(mask), inverted=False)
        if not plain and mask.mode == "subtract":
            plain.append(Mask(Track.constant(everything)))
        if not plain:
            plain.append(replace(mask, mode="add"))
        elif mask.mode == "intersect" and len(mask.geometry) + len(mask.opacity) > 2:
            # lottie-web intersects by a mask in a mask, which Chromium fails to draw anew.
            plain.append(Mask(outside(mask), "subtract"))
            fade = mask.opacity.map(lambda share: 1 - share)
            plain += [] if whole else [Mask(Track.constant(everything), "subtract", False, fade)]
        else:
            plain.append(mask)
    return tuple(plain)


def mask_path(mask: Mask, origin: Point, pixel: Point, tolerance: float, end: int) -> MaskPath:
    """In the coordinates of a picture that starts at `origin`, and has pixels of that size."""
    track = as_outline(mask.geometry, end)
    contours: list[Contour | None] = []
    turned: list[bool] = []
    for index, outline in enumerate(track.values):
        if index == 0 or track.easings[index - 1].hold:
            turned = _miswound(outline) if outline.even_odd else [False] * len(outline.contours)
        pairs = zip(outline.contours, turned, strict=True)
        contours.append(_bridged([_reversed(c) if turn else c for c, turn in pairs]))
    count = max(node_count(contour) if contour else 1 for contour in contours)
    rows = np.array([node_rows(contour, count) for contour in contours])
    rows[:, :, 0] -= origin
    nodes = Keys.of(track.frames, rows / pixel, track.easings, tolerance / max(pixel))
    return MaskPath(nodes, mask.mode, mask.inverted, opacity_keys(mask.opacity))


def effect(source: Filter, tolerance: float, end: int) -> GaussianBlur | DropShadow:
    sigma = Keys.from_track(source.sigma, tolerance / 2).clipped(0, np.inf)
    if isinstance(source, Blur):
        return GaussianBlur(sigma.times(1 / _BLURRINESS))
    offset = joined(Keys.from_track(source.x, tolerance), Keys.from_track(source.y, tolerance))
    if offset is None:
        offset = Keys.from_track(merged([source.x, source.y], lambda *xy: xy, end), tolerance)
    distance, angle = offset.polar()
    color = source.color.map(lambda each: tuple(level / 255 for level in each.rgb))
    return DropShadow(
        Keys.from_track(color, LEVEL_TOLERANCE).clipped(0, 1),
        opacity_keys(source.color.map(lambda each: float(each.alpha))),
        angle.plus(90),
        distance.clipped(0, np.inf),
        sigma.times(1 / _SOFTNESS),
    )


def _rectangle_around(points: Floats) -> Rectangle:
    corner, size = np.floor(points.min(axis=0)) - 2, np.ceil(np.ptp(points, axis=0)) + 5
    return Rectangle(*corner.tolist(), *size.tolist())


def _bridged(contours: list[Contour]) -> Contour | None:
    """One closed path, since a mask has no more: out to each contour and back along one line."""
    if not contours:
        return None
    home = contours[0].points[0]
    points = [home]
    for index, contour in enumerate(contours):
        start = contour.points[0]
        if index:
            points += [points[-1], start, start]
        points += contour.points[1:]
        for stop in [start] * (not contour.closed) + [home] * (index > 0):
            points += [points[-1], stop, stop]
    return Contour(tuple(points))


def _miswound(outline: Geometry) -> list[bool]:
    """Which contours to reverse, so that the non-zero rule fills what the even-odd rule does."""
    if len(outline.contours) < 2:
        return [False] * len(outline.contours)
    rings = [contour.flatten(6) for contour in outline.contours]
    turned = []
    for ring in rings:
        depth = sum(_encloses(other, ring) for other in rings if other is not ring)
        x, y = ring.T
        turned.append((x @ np.roll(y, -1) < y @ np.roll(x, -1)) != depth % 2)
    return turned


def _encloses(ring: Floats, other: Floats) -> bool:
    """Whether most of `other` lies inside."""
    points = other[:: max(len(other) // 9, 1), None]
    angles = np.arctan2(ring[:, 1] - points[..., 1], ring[:, 0] - points[..., 0])
    turns = (np.roll(angles, -1, axis=1) - angles + np.pi) % (2 * np.pi) - np.pi
    return bool(np.mean(np.abs(turns.sum(axis=1)) > np.pi) > 0.5)


def _reversed(contour: Contour) -> Contour:
    return Contour(contour.points[::-1], contour.closed)
