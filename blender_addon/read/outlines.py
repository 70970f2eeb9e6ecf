"""A curve's splines and shape keys, as geometry with keys."""

from collections.abc import Collection
from typing import Any

import numpy as np

from motionvec_engine.program import Affine, Geometry, Track
from motionvec_engine.program.affine import Floats

from .. import rig, stored
from ..plan.scene import Stage
from ..plan.space import Space
from ..plan.splines import Spline, from_splines
from .notes import Notes
from .properties import Property
from .tracks import TrackReader


class OutlineReader:
    def __init__(
        self, obj: Any, space: Space, placement: Affine, stage: Stage, notes: Notes
    ) -> None:
        """`placement` takes the curve's coordinates to its node's."""
        self._space, self._placement = space, placement
        curve = obj.data
        if any(spline.type != "BEZIER" for spline in curve.splines):
            notes.add(obj, "Splines that are not Bézier splines become straight lines")
        by_tilt = bool(rig.modifiers(obj, stored.SHAPE, stored.MASK))
        self._splines, start = [], 0
        for spline in curve.splines:
            points = spline.bezier_points or spline.points
            count = len(points)
            if count > 1:
                span = np.arange(start, start + count)
                slot = round(points[0].tilt) if by_tilt else spline.material_index
                self._splines.append((span, spline.use_cyclic_u, slot))
            start += count
        self._basis, self._morphs = _read_morphs(curve, stage)

    @property
    def slots(self) -> list[int]:
        return sorted({slot for *_, slot in self._splines})

    def geometry(
        self, slots: Collection[int], even_odd: bool, closed_only: bool
    ) -> Property | None:
        """Of the splines of these shapes. Blender's own fill skips open splines."""
        splines = [
            (span, closed)
            for span, closed, slot in self._splines
            if slot in slots and (closed or not closed_only)
        ]
        if not splines:
            return None
        own = np.concatenate([span for span, _ in splines])
        ends = np.cumsum([len(span) for span, _ in splines])[:-1]
        morphs = [(weight, shift[own]) for weight, shift in self._morphs if shift[own].any()]

        def sample(frames: list[float]) -> list[Geometry]:
            poses = np.repeat(self._basis[None, own], len(frames), axis=0)
            for weight, shift in morphs:
                poses += weight.sample(frames)[:, None, None, None] * shift
            steps = [
                [
                    Spline(n, closed)
                    for n, (_, closed) in zip(np.split(p, ends), splines, strict=True)
                ]
                for p in self._space.to_pixels(self._placement.apply(poses))
            ]
            return from_splines(steps, even_odd)

        return Property([weight for weight, _ in morphs], sample)


def nodes_of(points: Any) -> Floats:
    """n×3×2. A point with no handles stands for them."""
    rows = [
        [getattr(point, part, point.co)[:2] for part in ("handle_left", "co", "handle_right")]
        for point in points
    ]
    return np.array(rows, float).reshape(-1, 3, 2)


def _read_morphs(curve: Any, stage: Stage) -> tuple[Floats, list[tuple[Track, Floats]]]:
    """The nodes at rest, and for each shape key its weight and what it adds to them."""
    keys = curve.shape_keys
    if keys is None:
        return nodes_of(p for s in curve.splines for p in s.bezier_points or s.points), []
    reader = TrackReader(keys, stage)
    nodes = {key.name: nodes_of(key.data) for key in keys.key_blocks}
    morphs = [
        (
            reader.track((key.path_from_id("value"), 0)),
            nodes[key.name] - nodes[key.relative_key.name],
        )
        for key in keys.key_blocks[1:]
        if not key.mute
    ]
    return nodes[keys.reference_key.name], morphs
