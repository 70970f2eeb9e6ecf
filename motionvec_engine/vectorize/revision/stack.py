"""All the layers of a film in their order, and what any one of them does for its picture."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from motionvec_engine.process.cores import meanwhile
from motionvec_engine.vectorize.compiled import Array, as_int, inner, kernel, leaf, norm
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import Film
from motionvec_engine.vectorize.layering.layer import Layer
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.segmentation.colors import ALIKE_LEVELS
from motionvec_engine.vectorize.segmentation.paints import (
    FLAT,
    KIND,
    PAINT_SIZE,
    color_at,
    flat_paints,
)

PLAIN_LEVELS = 8.0
"""A colour that is off by this much, and by its region's doubt, is half wrong."""
CHROMA_WEIGHT = 0.7
"""What a gap in chroma counts for against one in luma, in a region whose colour is sure."""
EDGE_WEIGHT = 0.2
"""What a pixel on a boundary counts for. It is partly of either side."""
KIN_LEVELS = 9.0
"""Two layers this near in colour may be pieces of one."""
MOST_SAMPLES, MOST_CELLS = 1600, 12_000
"""A larger layer is weighed on a coarser grid: by its area, and by that of its box."""
RETRACED_PER_LENGTH = 0.015
"""Wrong pixels, for each pixel of outline, that tracing a shape a second time may add."""
SHARED_SAMPLES = 10_000
"""A trial of more than this many is worth waking a second core for."""

_FIRST_EDGE, _END_EDGE, _POSE, _BOX, _PLACE_SIZE = 0, 1, 2, 8, 12
"""The columns of a place: its template's edges, the two rows of its pose, and its box."""
_HIDDEN, _GROUND = -2, -1
_SHADE_PIXELS = 6
_BUNDLE, _REACH = 12, rims.DY + 1
"""After its step, the first of so many edges has how far from its start they all reach."""


class Worth(NamedTuple):
    """For each frame. The first three are in pixels."""

    gain: Array
    """Those that a layer puts right, less `harm`."""
    harm: Array
    """Those that it makes wrong."""
    shown: Array
    region: Array
    """The one that most of it lies on, or 0."""


class Stack:
    """`depths` has every layer. A greater depth is in front."""

    def __init__(self, film: Film, ground: Array, layers: list[Layer]) -> None:
        frames = film.frames
        self.film, self.depths = film, dict[Layer, float]()
        self._picture = (
            np.array([frame.starts for frame in frames]),
            np.concatenate([frame.runs for frame in frames]),
            np.cumsum([0, *(len(frame.runs) for frame in frames)]),
            np.concatenate([frame.paints for frame in frames]),
            np.concatenate([frame.doubts for frame in frames]),
            np.cumsum([0, *map(len, frames)]),
            ground.astype(np.float32),
        )
        self._edges, self._places = _Rows(_REACH + 1, np.float32), _Rows(_PLACE_SIZE, float)
        self._paints = _Rows(PAINT_SIZE, np.float32)
        self._templates: dict[Template, tuple[int, int]] = {}
        self._entries: dict[Layer, bytes] = {}
        """Each layer's row of the index that `weigh` takes."""
        self._index: tuple[dict[Layer, int], Array] | None = None
        for depth, layer in enumerate(reversed(layers)):
            self.add(layer, depth)

    @property
    def layers(self) -> list[Layer]:
        """From front to back."""
        return sorted(self.depths, key=self.depths.__getitem__, reverse=True)

    def in_front_of(self, layer: Layer) -> list[Layer]:
        return [other for other, depth in self.depths.items() if depth > self.depths[layer]]

    def add(self, layer: Layer, depth: float) -> None:
        self.depths[layer], self._index = depth, None
        first = self._places.append(self._placed(layer.drawn, layer.poses))
        entry = layer.frames[0], layer.frames[-1] + 1, first, 1 + bool(layer.ink)
        self._entries[layer] = np.array(entry, np.int64).tobytes()
        self._paints.append(layer.paints)
        if layer.ink:
            outer = {template: template.grown(layer.ink.width) for template in set(layer.templates)}
            self._places.append(self._placed([outer[t] for t in layer.templates], layer.poses))
            self._paints.append(flat_paints(np.tile(layer.ink.color, (len(layer), 1))))

    def restack(self, layer: Layer, depth: float) -> None:
        self.depths[layer], self._index = depth, None

    def remove(self, layer: Layer) -> None:
        del self.depths[layer]
        self._index = None

    def worth(self, layer: Layer) -> Worth:
        return self.trial(layer, *layer.placings)

    def looks_alike(self, layer: Layer, other: Layer) -> bool:
        """Whether another shape for the same frames is as right, but for tracing it again."""
        lost = self.worth(layer).gain - self.trial(layer, *other.placings).gain
        return bool(lost.sum() < RETRACED_PER_LENGTH * layer.lengths.sum())

    def trial(
        self,
        layer: Layer,
        frames: Array,
        templates: list[Template],
        poses: Array,
        paints: Array,
        yielding: Collection[Layer] = (),
        window: Layer | None = None,
        area: float | None = None,
    ) -> Worth:
        """Of other shapes in the place of `layer`, and of any in `yielding` that is its colour.

        With an `area`, they are that large and not of the layer's own size.
        """
        if self._index is None:
            order = self.layers[::-1]
            rows = np.frombuffer(bytearray().join(map(self._entries.__getitem__, order)), np.int64)
            self._index = dict(zip(order, range(len(order)), strict=True)), rows.reshape(-1, 4)
        ranks, index = self._index
        yields = np.zeros(len(ranks), bool)
        yields[[ranks[other] for other in yielding if other in ranks]] = True
        places = self._placed(templates, poses)
        if area is None:
            box = (layer.boxes[:, 2:] - layer.boxes[:, :2]).prod(axis=1).max()
            area = max(layer.most_area, box * MOST_SAMPLES / MOST_CELLS)
        stride = int(math.sqrt(area / MOST_SAMPLES)) + 1
        frames, paints = np.ascontiguousarray(frames, np.int64), np.ascontiguousarray(paints, "f")

        def weighed(at: slice) -> Array:
            return weigh(
                self._picture, self._edges.rows, self._places.rows, self._paints.rows, index,
                yields, ranks[layer], frames[at], places[at], paints[at], stride,
                -1 if window is None else ranks[window],
            )  # fmt: skip

        if len(frames) * area > SHARED_SAMPLES * stride**2:
            later = meanwhile(partial(weighed, slice(len(frames) // 2, None)))
            found = np.hstack([weighed(slice(len(frames) // 2)), later()])
        else:
            found = weighed(slice(None))
        return Worth(found[0], found[1], found[2], found[3].astype(int))

    def _placed(self, templates: list[Template], poses: Array) -> Array:
        for template in set(templates).difference(self._templates):
            first = self._edges.append(_bundled(template.rim))
            self._templates[template] = first, first + len(template.rim)
        places = np.empty((len(poses), _PLACE_SIZE))
        places[:, :_POSE] = np.reshape([self._templates[t] for t in templates], (-1, 2))
        places[:, _POSE:_BOX] = poses[:, :2].reshape(-1, 6)
        _find_boxes(self._edges.rows, places)
        return places


@kernel
def _bundled(rim: Array) -> Array:
    edges = np.empty((len(rim), _REACH + 1), np.float32)
    for i in range(len(rim)):
        for k in range(_REACH):
            edges[i, k] = rim[i, k]
        first, edges[i, _REACH] = i - i % _BUNDLE, 0.0
        gap = norm(rim[i, rims.X] - rim[first, rims.X], rim[i, rims.Y] - rim[first, rims.Y])
        edges[first, _REACH] = max(edges[first, _REACH], gap + rim[i, rims.LENGTH] + 0.01)
    return edges


class _Rows:
    """An array that grows at its end."""

    def __init__(self, width: int, kind: type) -> None:
        self.rows: Array = np.empty((1024, width), kind)
        self._count = 0

    def append(self, rows: Array) -> int:
        """Returns the index of the first."""
        first, self._count = self._count, self._count + len(rows)
        if self._count > len(self.rows):
            self.rows = np.resize(self.rows, (3 * self._count // 2, self.rows.shape[1]))
        self.rows[first : self._count] = rows
        return first


@inner
def _moved(places: Array, row: int, x: float, y: float) -> tuple[float, float]:
    return (
        places[row, _POSE] * x + places[row, _POSE + 1] * y + places[row, _POSE + 2],
        places[row, _POSE + 3] * x + places[row, _POSE + 4] * y + places[row, _POSE + 5],
    )


@leaf
def _find_boxes(edges: Array, places: Array) -> None:
    for row in range(len(places)):
        left = top = 1e9
        right = bottom = -1e9
        for i in range(int(places[row, _FIRST_EDGE]), int(places[row, _END_EDGE])):
            x, y = _moved(places, row, edges[i, rims.X], edges[i, rims.Y])
            left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
        places[row, _BOX], places[row, _BOX + 1] = left, top
        places[row, _BOX + 2], places[row, _BOX + 3] = right, bottom


@inner
def _paint(
    edges: Array,
    places: Array,
    row: int,
    grid: tuple[int, int, int, int, int],
    windings: Array,
    cells: Array,
    value: int,
    is_first: bool,
) -> int:
    """Give `value` to the cells inside a place: all if `is_first`, else those that show the ground.

    Returns their number. `windings` is clear before and after.
    """
    left, top, width, height, stride = grid
    low, high, begin, stop, count = height, 0, width, 0, 0
    end, zoom = int(places[row, _END_EDGE]), norm(places[row, _POSE + 3], places[row, _POSE + 4])
    for first in range(int(places[row, _FIRST_EDGE]), end, _BUNDLE):
        y = _moved(places, row, edges[first, rims.X], edges[first, rims.Y])[1] - top
        if max(-y, y - height * stride) > zoom * edges[first, _REACH]:
            continue
        for i in range(np.uint64(first), np.uint64(min(first + _BUNDLE, end))):
            x, y = _moved(places, row, edges[i, rims.X], edges[i, rims.Y])
            ex, ey = edges[i, rims.X] + edges[i, rims.DX], edges[i, rims.Y] + edges[i, rims.DY]
            u, v = _moved(places, row, ex, ey)
            y, v = (y - top - 0.5003) / stride, (v - top - 0.5003) / stride
            for j in range(max(math.ceil(min(y, v)), 0), min(math.ceil(max(y, v)), height)):
                at = (x + (u - x) * (j - y) / (v - y) - left - 0.5) / stride
                column = min(max(math.ceil(at), 0), width)
                windings[np.uint64(j * (width + 1) + column)] += 1 if v > y else -1
                low, high = min(low, j), max(high, j + 1)
                begin, stop = min(begin, column), max(stop, column)
    for j in range(low, high):
        winding, line, turns = 0, cells[j * width :], windings[j * (width + 1) :]
        for i in range(np.uint64(begin), np.uint64(stop)):
            winding += turns[i]
            turns[i] = 0
            is_taken = (winding != 0) & (is_first | (line[i] == _GROUND))
            line[i] = value if is_taken else line[i]
            count += is_taken
        turns[stop] = 0
    return count


@inner
def _gap(a: tuple[float, float, float], b: tuple[float, float, float], doubt: float) -> float:
    """Squared. The chroma of a thin region is mostly its neighbours', so it counts for less."""
    tint = (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2
    return (a[0] - b[0]) ** 2 + CHROMA_WEIGHT * ALIKE_LEVELS / doubt * tint


@kernel
def weigh(
    picture: tuple[Array, Array, Array, Array, Array, Array, Array],
    edges: Array,
    places: Array,
    paints: Array,
    index: Array,
    yields: Array,
    rank: int,
    frames: Array,
    own_places: Array,
    own_paints: Array,
    stride: int,
    window: int,
) -> Array:
    """The rows of a `Worth`.

    `index` has, from the back, each layer's frames, its first place, and its places for a frame.
    """
    starts, runs, first_runs, colors, doubts, first_regions, ground = picture
    size = as_int(runs[-1, 0]), starts.shape[1] - 1
    wide = tall = 0.0
    for n in range(len(frames)):
        wide = max(wide, min(own_places[n, _BOX + 2] - own_places[n, _BOX], size[0]))
        tall = max(tall, min(own_places[n, _BOX + 3] - own_places[n, _BOX + 1], size[1]))
    room = (int(wide) // stride + 4) * (int(tall) // stride + 3)
    windings, cells = np.zeros(room, np.int16), np.empty(room, np.int32)
    found = np.zeros((4, len(frames)))
    for n in range(len(frames)):
        frame, box = frames[n], own_places[n, _BOX:]
        # The grid shifts from frame to frame, so that no thin thing lies between its lines always.
        left, top = int(min(max(box[0], 0), size[0])), int(min(max(box[1], 0), size[1]))
        left, top = left + (frame * 3 - left) % stride, top + (frame - top) % stride
        width = math.ceil((min(box[2], size[0]) - left) / stride)
        height = math.ceil((min(box[3], size[1]) - top) / stride)
        if width <= 0 or height <= 0:
            continue
        grid = left, top, width, height, stride
        for i in range(width * height):
            cells[i] = _HIDDEN
        bare = _paint(edges, own_places, n, grid, windings, cells, as_int(_GROUND), n >= 0)
        if window >= 0:
            row = index[window, 2] + frame - index[window, 0]
            bare = _paint(edges, places, row, grid, windings, cells, row, n < 0)
            for i in range(width * height):
                cells[i] = _GROUND if cells[i] == row else _HIDDEN
        mx, my = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
        for other in range(len(index) - 1, -1, -1):
            if other == rank or not bare or not index[other, 0] <= frame < index[other, 1]:
                continue
            # Its fill, and then any stroke round that.
            for part in range(index[other, 3]):
                row = index[other, 2] + frame - index[other, 0]
                row += part * (index[other, 1] - index[other, 0])
                across = max(places[row, _BOX] - box[2], box[0] - places[row, _BOX + 2])
                down = max(places[row, _BOX + 1] - box[3], box[1] - places[row, _BOX + 3])
                if max(across, down) > 0:
                    continue
                tint = _gap(
                    color_at(paints, row, mx, my), color_at(own_paints, n, mx, my), ALIKE_LEVELS
                )
                if part or not (yields[other] and tint < KIN_LEVELS**2):
                    value = as_int(_HIDDEN) if other > rank else row
                    bare -= _paint(edges, places, row, grid, windings, cells, value, n < 0)
        leader = lead = 0
        is_flat, known, better = own_paints[n, KIND] == FLAT, (as_int(-1), as_int(-1)), 0.0
        for j in range(height):
            y = top + j * stride
            run = first_runs[frame] + starts[frame, y]
            above = first_runs[frame] + starts[frame, max(y - 1, 0)]
            below = first_runs[frame] + starts[frame, min(y + 1, size[1] - 1)]
            begin, until = -1, 0
            for i in range(width):
                under, x = as_int(cells[j * width + i]), left + i * stride
                if under == _HIDDEN:
                    continue
                while runs[run, 0] <= x:
                    begin, run = as_int(runs[run, 0]), run + 1
                while runs[above, 0] <= x:
                    above += 1
                while runs[below, 0] <= x:
                    below += 1
                label = as_int(runs[run, 1])
                is_inner = runs[above, 1] == label and runs[below, 1] == label
                is_inner = is_inner and begin < x < runs[run, 0] - 1
                # It is as for the pixel before, but for a few pixels only on a gradient.
                if label != known[0] or under != known[1] or x >= until:
                    region, px, py = first_regions[frame] + label, x + 0.5, y + 0.5
                    true, doubt = color_at(colors, region, px, py), float(doubts[region])
                    half = (PLAIN_LEVELS + doubt) ** 2
                    ours = _gap(true, color_at(own_paints, n, px, py), doubt)
                    below_it, row = (ground, frame) if under == _GROUND else (paints, under)
                    theirs = _gap(true, color_at(below_it, row, px, py), doubt)
                    better = theirs / (theirs + half) - ours / (ours + half)
                    lasts = is_flat and colors[region, KIND] == below_it[row, KIND] == FLAT
                    known, until = (label, under), size[0] if lasts else x + _SHADE_PIXELS
                weight = stride * stride * (1.0 if is_inner else EDGE_WEIGHT)
                gain = weight * better
                found[0, n] += gain
                found[1, n] += max(-gain, 0.0)
                found[2, n] += weight
                # The majority, in one pass.
                leader = leader if lead else label
                lead += 1 if label == leader else -1
        found[3, n] = leader
    return found
