"""A frame of the video beside a draft's objects, and which of those have no sharp edge in it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

import numpy as np

from motionvec_engine.program import Affine, Color, Drawing, Mover, Object, Program
from motionvec_engine.render.boxes import Box
from motionvec_engine.render.painting import Canvas, blank, rasterize
from motionvec_engine.render.scene import Scene
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import find_edges, grown
from motionvec_engine.vectorize.reels import Projector

SOFT_SHARE, LEAST_RIM = 0.4, 12
"""An object is soft if this share of its rim, and this many pixels, lie on edges that are not."""


class Viewer:
    """Of a program as it is now, at the projector's size."""

    def __init__(self, program: Program, projector: Projector) -> None:
        self.projector = projector
        self.whole, self.zoom = Box(0, 0, *projector.size), Affine.scale(1 / projector.shrink)
        self.scene, ground = Scene(program, self.zoom), program.ground or Drawing(())
        if isinstance(ground, Color):
            self.ground: Canvas = blank(self.whole) + np.array([*ground.rgb, 255], "f") / 255
        else:
            self.ground = rasterize(ground, self.zoom, projector.size)

    def stills(self, slots: Iterable[int] | None = None) -> Iterator[Still]:
        """A transparent clip is seen over two colours, which tell a tint from an opacity."""
        slots, first = None if slots is None else [*slots], self.projector
        twins = [first] if first.key is None else [first, first.rekeyed()]
        for shown in zip(*(twin.pictures(slots) for twin in twins), strict=True):
            yield Still(self, shown[0][0], np.dstack([rows for _, rows in shown]))


class Still:
    """`picture` has three channels for each colour that the clip is laid over."""

    def __init__(self, viewer: Viewer, slot: int, picture: Array) -> None:
        self.viewer, self.slot, self.picture = viewer, slot, picture
        self._items = viewer.scene.by_node(slot)
        boxes = {n: i.box and i.box.overlap(viewer.whole) for n, i in self._items.items()}
        self.boxes = {n: box for n, box in boxes.items() if box and n.role != "background"}
        """Of each node that shows, from back to front."""

    def crop(self, rows: Array, box: Box) -> Array:
        return rows[box.within(self.viewer.whole)]

    def around(self, box: Box, pixels: int) -> Box:
        return box.grown(pixels, pixels).overlap(self.viewer.whole) or box

    def render(self, box: Box, without: Collection[Mover] = ()) -> Array:
        """Levels, as in `picture`."""
        canvas, projector = self.crop(self.viewer.ground, box).copy(), self.viewer.projector
        for node, item in self._items.items():
            if node not in without and item.box and item.box.overlap(box):
                item.paint(canvas, box)
        keys = (projector.key, projector.rekeyed().key)[: self.picture.shape[2] // 3]
        clear = 1 - canvas[..., 3:]
        return np.dstack([255 * canvas[..., :3] + clear * (0 if k is None else k) for k in keys])

    def alpha(self, nodes: Iterable[Mover], box: Box) -> Array:
        canvas = blank(box)
        for node in nodes:
            if self.boxes[node].overlap(box):
                self._items[node].paint(canvas, box)
        return canvas[..., 3].copy()

    def cover(self, obj: Object, box: Box) -> Array:
        """The alpha of an object and of what is in front of it, but for bands."""
        nodes = [*self.boxes]
        return self.alpha((n for n in nodes[nodes.index(obj) :] if n not in self.soft), box)

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        return find_edges(np.ascontiguousarray(self.picture[..., :3]))

    @property
    def sharp(self) -> Array:
        """Whether each pixel is at a sharp edge."""
        return self._edges[0]

    @cached_property
    def soft(self) -> list[Object]:
        """Bands, and shapes that the video shows blurred."""
        found, covered = [], np.zeros(self.picture.shape[:2], bool)
        for node in reversed(self.boxes):
            box = self.around(self.boxes[node], 3)
            alpha, hidden = self.alpha([node], box), self.crop(covered, box)
            inside = alpha > alpha.max() / 2
            rim = grown(inside, 1) & ~inside & ~hidden
            sharp, gentle = (np.count_nonzero(rim & self.crop(edges, box)) for edges in self._edges)
            if isinstance(node, Object) and gentle > max(SOFT_SHARE * (sharp + gentle), LEAST_RIM):
                found.append(node)
            else:
                hidden |= grown(inside, 2)
        return found
