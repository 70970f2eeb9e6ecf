"""How near two objects' edges are on one frame.

A crowd has thousands of such questions, and arrays answer hundreds in the time of a few. So what
asks them is a generator: it yields its questions and is sent the answers, beside all the others.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import Appearance, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.silhouette import Silhouette, silhouette
from motionvec_engine.queries.stills import once_per_form

PROBES = 96  # edge points of the smaller object that are measured against the larger
PATCH = 0.03  # of the smaller object's size: points this much farther still count as in contact
BATCH = 128  # questions whose arrays stay in the processor's cache
T = TypeVar("T")
Singles = NDArray[np.float32]


class Question(NamedTuple):
    obj: Object
    other: Object
    frame: int
    inside: bool | None
    """Whether one lies within the other. `None` takes whichever gives the smaller gap."""
    shift: complex = 0j
    """How far to move `obj` first. Here a point or a direction is x + yj."""


class Contact(NamedTuple):
    gap: float
    """Pixels between the edges; negative where they have crossed."""
    point: complex
    other_point: complex
    normal: complex
    """The direction in which the first object moves to widen the gap."""
    inside: bool


Asking = Generator[list[Question], list[Contact | None], T]
"""An answer is `None` if either object has no edge."""


def answered(tasks: Iterable[Asking[T]]) -> list[T]:
    """Run each to its end, and return what they return."""
    waiting: dict[int, tuple[Asking[T], list[Contact | None] | None]]
    waiting = {index: (task, None) for index, task in enumerate(tasks)}
    results: dict[int, T] = {}
    while waiting:
        asked = {}
        for index, (task, answers) in waiting.items():
            try:
                asked[index] = next(task) if answers is None else task.send(answers)
            except StopIteration as end:
                results[index] = end.value
        every = [question for questions in asked.values() for question in questions]
        batches = (every[start : start + BATCH] for start in range(0, len(every), BATCH))
        found = (contact for batch in batches for contact in _contacts(batch))
        waiting = {i: (waiting[i][0], [*islice(found, len(each))]) for i, each in asked.items()}
    return [results[index] for index in range(len(results))]


def along(a: complex, b: complex) -> float:
    """The dot product."""
    return a.real * b.real + a.imag * b.imag


class _Edge(NamedTuple):
    """A silhouette as the tables that measuring needs. Points are from its middle."""

    shape: Silhouette
    probes: Singles
    """2×PROBES, with the first `distinct` repeated to fill it."""
    distinct: int
    powers: Singles
    """5×m: x, y, x², xy and y² of each point, from which its distance under any matrix follows."""
    table: Singles
    """4×m: each point and its normal."""
    facts: list[float]
    """The middle, the mask's corner, a cell's size, the mask's size, and the points' spacing."""


@once_per_form
def _edge(appearance: Appearance) -> _Edge:
    shape = silhouette(appearance)
    middle = shape.origin + shape.cell * shape.mask.shape[::-1] / 2
    x, y = points = (shape.edge - middle).T.astype(np.float32)
    probes = points[:, :: max(-(-len(x) // PROBES), 1)]
    count = probes.shape[1]
    probes = probes[:, np.arange(PROBES) % count] if count else np.zeros((2, PROBES), np.float32)
    powers = np.array([x, y, x * x, x * y, y * y], np.float32)
    facts = [*middle, *(shape.origin - middle), *shape.cell, *shape.mask.shape[::-1], shape.spacing]
    table = np.concatenate([points, shape.normals.T], dtype=np.float32)
    return _Edge(shape, probes, count, powers, table, [*map(float, facts)])


def _contacts(questions: Sequence[Question]) -> list[Contact | None]:
    """The smaller object's probes against the larger's edge."""
    rows, edges, numbers = [], [], []
    for row, (obj, other, frame, inside, shift) in enumerate(questions):
        small, large = footprint(obj), footprint(other)
        flipped = small.extents[frame] > large.extents[frame]
        if flipped:
            obj, other, small, large, shift = other, obj, large, small, -shift
        probe, wall = _edge(obj.appearance.at(frame)), _edge(other.appearance.at(frame))
        (a, c, e), (b, d, f), _ = large.matrices[frame].tolist()
        if probe.distinct and wall.distinct and abs(a * d - b * c) >= 1e-9:
            (p, q, r), (s, t, u), _ = small.matrices[frame].tolist()
            (x, y), (wall_x, wall_y) = probe.facts[:2], wall.facts[:2]
            # From here on, the larger's middle is the origin.
            e, f = e + a * wall_x + c * wall_y, f + b * wall_x + d * wall_y
            r, u = r + p * x + q * y + shift.real - e, u + s * x + t * y + shift.imag - f
            side = -1 if inside is None else inside
            own = p, q, r, s, t, u, probe.distinct, small.extents[frame], side, flipped
            numbers.append((e, f, *own, a, b, c, d, *wall.facts[2:]))
            edges.append((probe, wall))
            rows.append(row)
    found: list[Contact | None] = [None] * len(questions)
    if rows:
        for row, contact in zip(
            rows, _measured(edges, np.array(numbers).T[..., None]), strict=True
        ):
            found[row] = contact
    return found


def _measured(edges: list[tuple[_Edge, _Edge]], numbers: Floats) -> list[Contact]:
    """Each of `numbers` is a column, with a row for each pair of `edges`."""
    # Single precision will do for everything but the origin.
    origin = (numbers[0] + 1j * numbers[1])[:, 0]
    p, q, r, s, t, u, count, size, side, flipped, a, b, c, d, *facts = numbers[2:].astype(
        np.float32
    )
    left, top, cell_x, cell_y, width, height, spacing = facts
    probes = np.array([probe.probes for probe, _ in edges])
    x, y = p * probes[:, 0] + q * probes[:, 1] + r, s * probes[:, 0] + t * probes[:, 1] + u
    det = a * d - b * c
    column = np.floor(((d * x - c * y) / det - left) / cell_x)
    line = np.floor(((a * y - b * x) / det - top) / cell_y)
    covered = (column >= 0) & (column < width) & (line >= 0) & (line < height)
    cells = np.where(covered, line * width + column, 0).astype(np.intp)
    weights = np.empty((len(edges), PROBES, 5), np.float32)
    terms = -a * x - b * y, -c * x - d * y, (a * a + b * b) / 2, a * c + b * d, (c * c + d * d) / 2
    for index, term in enumerate(terms):
        weights[..., index] = term
    nearest = np.empty((4, len(edges), PROBES), np.float32)
    for row, (_, wall) in enumerate(edges):
        nearest[:, row] = wall.table.take((weights[row] @ wall.powers).argmin(axis=1), axis=1)
        covered[row] &= wall.shape.mask.take(cells[row])
    wall_x, wall_y, out_x, out_y = nearest
    out_x, out_y = (d * out_x - b * out_y) / det, (a * out_y - c * out_x) / det
    length = np.maximum(np.sqrt(out_x * out_x + out_y * out_y), 1e-12)
    out_x, out_y = out_x / length, out_y / length
    dx, dy = x - a * wall_x - c * wall_y, y - b * wall_x - d * wall_y
    # An edge point stands for a short piece of tangent, so sparse points still measure finely.
    zoom, across = np.sqrt(np.abs(det)), dx * out_x + dy * out_y
    aside = np.maximum(np.abs(dx * out_y - dy * out_x) - spacing * zoom / 2, 0)
    distance = np.sqrt(across * across + aside * aside)
    # The mask is coarser than the edge, so it only settles which side far points are on.
    within = np.where(distance < np.maximum(cell_x, cell_y) * zoom, across < 0, covered)
    signed = np.where(within, -distance, distance)
    nearer = np.abs(signed.max(axis=1, keepdims=True)) < np.abs(signed.min(axis=1, keepdims=True))
    sign = np.where(np.where(side < 0, nearer, side > 0), -1, 1).astype(np.float32)
    gap, point, normal = _patch(signed * sign, x + 1j * y, (out_x + 1j * out_y) * sign, count, size)
    point = point + origin
    other, swap = point - normal * gap, flipped[:, 0] > 0
    columns = np.where(swap, [other, point, -normal], [point, other, normal]).tolist()
    return [*map(Contact, gap.tolist(), *columns, (sign[:, 0] < 0).tolist())]


def _patch(
    gaps: Singles, points: Any, normals: Any, count: Singles, size: Singles
) -> tuple[Any, ...]:
    """The very nearest point wanders along a flat or noisy edge; the patch around it does not."""
    best = np.arange(len(gaps)), gaps.argmin(axis=1)
    gap = gaps[best]
    weights = np.exp((gap[:, None] - gaps) / (PATCH * size + 1e-9))
    weights *= ((normals * normals[best].conj()[:, None]).real > 0.3) & (np.arange(PROBES) < count)
    weights[best] = 1
    weights /= weights.sum(axis=1, keepdims=True)
    normal = (weights * normals).sum(axis=1)
    normal /= np.maximum(np.abs(normal), 1e-12)
    point = (weights * points).sum(axis=1) - normal * ((weights * gaps).sum(axis=1) - gap)
    return gap, point, normal
