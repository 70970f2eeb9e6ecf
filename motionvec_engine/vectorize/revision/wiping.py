"""The proposal that a layer is a wipe: a solid that slides in behind one straight edge.

Its other edges are out of the picture, so nothing holds a traced shape's pose steady.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering.film import KIND, OWN, Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.revision.agenda import Agenda
from motionvec_engine.vectorize.tracing.primitives import Primitive

LEAST_COVER = 0.25
"""It covers this share of the picture at some time, and its edge crosses as much."""
LEAST_FRAMES, STRAIGHT_SHARE = 3, 0.5
"""Its edge shows in this many frames, and is this share of its own outline."""
ALIGNED, ON_EDGE = 0.94, 2.0
"""A point of the edge faces its way by this cosine, and is within these pixels of it."""
LEAST_POINTS, SEEN_SHARE = 8, 0.5
"""A frame shows the edge if it has this many such points, across this share of the picture."""
LOSS_PER_LENGTH = 1.0
"""Pixels that it may lose for each of the edge's, since a quick one is placed less well."""
MARGIN = 4.0
"""Pixels by which it reaches past the picture."""


def as_wipe(agenda: Agenda, layer: Layer) -> Layer | None:
    """With every frame that shows its edge. Lesser layers may be pieces of it."""
    stack, (width, height) = agenda.stack, agenda.stack.film.size
    is_plain = not (layer.ink or layer.templates[0].width or layer.spans is not None)
    if not is_plain or layer.most_area < LEAST_COVER * width * height:
        return None
    if (normal := _normal(layer)) is None:
        return None
    corners = np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ _axes(normal).T
    (near, left), (far, right) = corners.min(axis=0) - MARGIN, corners.max(axis=0) + MARGIN
    offsets = _offsets(stack.film, layer, normal)
    if len(offsets) < LEAST_FRAMES or np.ptp([*offsets.values()]) < LEAST_COVER * (far - near):
        return None
    frames, places = _whole_way(offsets, layer, near, far, len(stack.film))
    x, y = (np.array([(near - far) / 2, (left + right) / 2]) @ _axes(normal)).tolist()
    angle = float(np.arctan2(normal[1], normal[0]))
    form = Primitive(False, x, y, (far - near) / 2, (right - left) / 2, angle).tidied(0.3)
    poses = np.tile(np.eye(3), (len(frames), 1, 1))
    poses[:, :2, 2] = np.outer(places, normal)
    rows = (frames - layer.frames[0]).clip(0, len(layer) - 1)
    wipe = replace(
        layer.as_rigid(Template((form.curve(),), primitive=form), poses),
        frames=frames, cuts=0 * frames, paints=layer.paints[rows], doubts=layer.doubts[rows],
        behinds=None, marks={},
    )  # fmt: skip
    wipe.templates = wipe.templates[:1] * len(frames)
    lesser = agenda.lesser(layer)
    old, new = (stack.trial(layer, *x.placings, lesser) for x in (layer, wipe))
    is_own = np.isin(frames, layer.frames)
    length = sum(_length(offset, normal, stack.film.size) for offset in offsets.values())
    lost = np.append(old.gain - new.gain[is_own], new.harm[~is_own]).sum()
    return wipe if lost < LOSS_PER_LENGTH * length else None


def _axes(normal: Array) -> Array:
    """Across the edge, and along it."""
    return np.array([normal, [-normal[1], normal[0]]])


def _normal(layer: Layer) -> Array | None:
    """Of the straight edge that most of its own outline is, if there is one."""
    views = [rows[rows[:, KIND] == OWN, :4] for rows in layer.marks.values()]
    if not sum(map(len, views)):
        return None
    facings = np.concatenate(views)[:, 2:]
    sample = facings[:: len(facings) // 60 + 1]
    normal = sample[(sample @ facings.T > ALIGNED).sum(axis=1).argmax()]
    for reach in np.inf, 3 * ON_EDGE, ON_EDGE:
        edges = [_on_edge(rows, normal, reach) for rows in views]
        arms = [edge - edge.mean(axis=0) for edge in edges if len(edge) > 1]
        if not arms:
            return None
        across = np.linalg.eigh(np.cov(np.concatenate(arms).T))[1][:, 0]
        normal = across * np.sign(across @ normal)
    return normal if sum(map(len, edges)) >= STRAIGHT_SHARE * len(facings) else None


def _on_edge(points: Array, normal: Array, reach: float = ON_EDGE) -> Array:
    """Of rows with a place and a normal, the places on the line that most of them follow."""
    places = points[points[:, 2:4] @ normal > ALIGNED, :2]
    if not len(places):
        return places
    offsets = places @ normal
    ordered = np.sort(offsets)
    counts = np.searchsorted(ordered, ordered + 2 * reach, "right") - np.arange(len(ordered))
    low = ordered[counts.argmax()]
    return places[(low <= offsets) & (offsets <= low + 2 * reach)]


def _length(offset: float, normal: Array, size: tuple[int, int]) -> float:
    """Of the line at an offset, within the picture."""
    along = _axes(normal)[1] + 1e-9
    ends = (np.array([(0, 0), size]) - offset * normal) / along
    return max(float(ends.max(axis=0).min() - ends.min(axis=0).max()), 0.0)


def _offset(film: Film, number: int, layer: Layer, at: int, normal: Array) -> float | None:
    """How far along the normal a frame has the edge, on the colour that it has at an index."""
    frame = film.frames[number]
    tints = np.linalg.norm(frame.colors - layer.colors[at], axis=1)
    loops = frame.loops[(tints < frame.doubts + layer.doubts[at])[frame.loops[:, 0]]]
    if not len(loops):
        return None
    points = np.concatenate([frame.points[first:end] for _, first, end in loops.tolist()])
    if len(edge := _on_edge(points, normal)) < LEAST_POINTS:
        return None
    offset = float(np.median(edge @ normal))
    seen = np.ptp(edge @ _axes(normal)[1])
    return offset if seen > SEEN_SHARE * _length(offset, normal, film.size) else None


def _offsets(film: Film, layer: Layer, normal: Array) -> dict[int, float]:
    """By frame: in its own, and on both ways for as long as the edge keeps its direction."""
    found: dict[int, float] = {}
    for at, frame in enumerate(layer.frames.tolist()):
        if (offset := _offset(film, frame, layer, at, normal)) is not None:
            found[frame] = offset
    for at, step in ((0, -1), (-1, 1)) if len(found) > 1 else ():
        frame = int(layer.frames[at])
        while frame in found and frame - step in found and 0 <= frame + step < len(film):
            offset = _offset(film, frame + step, layer, at, normal)
            if (
                offset is None
                or (offset - found[frame]) * (found[frame] - found[frame - step]) <= 0
            ):
                break
            found[frame := frame + step] = offset
    return dict(sorted(found.items()))


def _whole_way(
    offsets: dict[int, float], layer: Layer, near: float, far: float, frame_count: int
) -> tuple[Array, Array]:
    """Frames and offsets, with the edge out of the picture before and after those that show it."""
    known, seen = dict(offsets), list(offsets)
    first, last = min(layer.frames[0], seen[0]), max(layer.frames[-1], seen[-1])
    for end, inner, step in (seen[0], seen[1], -1), (seen[-1], seen[-2], 1):
        speed = (offsets[end] - offsets[inner]) / abs(end - inner)
        if speed > 0 and first <= end + step <= last:
            known[end + step] = far
        elif speed < 0 and offsets[end] + 2 * speed < near and 0 <= end + step < frame_count:
            known[end + step] = min(offsets[end] + speed, near)
    frames = np.arange(min(first, *known), max(last, *known) + 1)
    return frames, np.interp(frames, sorted(known), [known[frame] for frame in sorted(known)])
