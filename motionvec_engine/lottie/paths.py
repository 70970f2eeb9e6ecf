"""A path item on its way out to the fills and strokes that draw it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from motionvec_engine.lottie import curves, properties
from motionvec_engine.lottie.curves import Curves
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.modifiers import Modifier, Trimmer
from motionvec_engine.lottie.poses import Pose
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import PIXELS, SHARE, Timeline
from motionvec_engine.program import Affine, Trim
from motionvec_engine.program.trimming import contour_length

KINDS = ("sh", "rc", "el", "sr")


class Primitive(NamedTuple):
    """An ellipse if it has no radius, and else a rectangle."""

    center: Keys
    size: Keys
    radius: Keys | None
    backward: bool


@dataclass(frozen=True, eq=False)
class Path:
    """Modifiers act in its own coordinates. `poses` lead out from there, the outermost first."""

    curves: Keys
    primitive: Primitive | None = None
    trim: Trimmer | None = None
    poses: tuple[Pose, ...] = ()

    def modified(self, modifier: Modifier, timeline: Timeline) -> Path:
        if isinstance(modifier, Trimmer):
            return replace(self.with_trim_applied(timeline), trim=modifier)
        return Path(
            modifier.apply(self.with_trim_applied(timeline).curves, timeline),
            None,
            None,
            self.poses,
        )

    def with_trim_applied(self, timeline: Timeline) -> Path:
        if self.trim is None:
            return self
        return Path(self.trim.apply(self.curves, timeline), None, None, self.poses)

    def placed(self, timeline: Timeline) -> Path:
        """With its poses applied to its points."""
        if not self.poses:
            return self
        sources = [keys for pose in self.poses for keys in pose.sources(timeline)]

        def matrix(*values: float) -> Affine:
            product = Affine()
            for n, pose in enumerate(self.poses):
                product = product @ pose.matrix(*values[6 * n : 6 * n + 6])
            return product

        # A stretch changes which share of the length lies where.
        path = self if all(p.keeps_shape for p in self.poses) else self.with_trim_applied(timeline)
        if any(keys.moves for keys in sources):
            moved = timeline.combine(
                lambda own, *values: own.moved(matrix(*values)),
                path.curves,
                *sources,
                tolerance=PIXELS,
            )
            return Path(moved, None, path.trim)
        m, primitive = matrix(*(keys.first for keys in sources)), None
        if path.primitive and m.b == m.c == 0 and m.a == m.d > 0:
            center, size, radius, backward = path.primitive
            center = center.map(lambda c: c * m.a + complex(m.e, m.f))
            primitive = Primitive(center, size.times(m.a), radius and radius.times(m.a), backward)
        return Path(path.curves.map(lambda own: own.moved(m)), primitive, path.trim)


def read_path(item: Record, timeline: Timeline) -> Path:
    kind, backward = item.text("ty"), item.code("d") == 3
    if kind == "sh":
        return Path(properties.path(item, "ks", timeline))
    center = properties.point(item, "p", timeline)
    if kind == "sr":
        rings = ("or", "os", "ir", "is") if item.code("sy") == 1 else ("or", "os")

        def star(center: complex, points: float, turn: float, *sizes: float) -> Curves:
            pairs = [(sizes[n], sizes[n + 1] / 100) for n in range(0, len(sizes), 2)]
            return curves.star(center, points, turn, pairs, backward)

        settings = (properties.number(item, name, timeline) for name in ("pt", "r", *rings))
        return Path(timeline.combine(star, center, *settings, tolerance=PIXELS))
    size = properties.point(item, "s", timeline)
    if kind == "el":
        drawn = timeline.combine(
            lambda c, s: curves.ellipse(c, s, backward), center, size, tolerance=PIXELS, linear=True
        )
        return Path(drawn, Primitive(center, size, None, backward))
    # lottie-web runs a rectangle backward unless it is told otherwise.
    radius, backward = properties.number(item, "r", timeline), item.code("d") not in (1, 2)
    square = radius.is_always(0)
    drawn = timeline.combine(
        lambda c, s, r: curves.rectangle(c, s, None if square else r, backward),
        *(center, size, radius),
        tolerance=PIXELS,
        linear=square,
    )
    return Path(drawn, Primitive(center, size, radius, backward))


def trimmed_in_turn(paths: list[Path], trim: Trimmer, timeline: Timeline) -> list[Trimmer]:
    """For each path, the trim that leaves what `trim` does of it when all lie end to end."""

    def length(path: Curves) -> float:
        timeline.document.spend(4 * len(path.chains))
        return sum(map(contour_length, path.contours))

    lengths = [timeline.combine(length, path.curves, tolerance=PIXELS) for path in paths]
    ends = timeline.combine(
        lambda *all_: np.cumsum([0, *all_]), *lengths, tolerance=PIXELS, linear=True
    )

    def share(index: int) -> Trimmer:
        def settings(marks: np.ndarray, start: float, end: float, offset: float) -> np.ndarray:
            low, high = marks[index : index + 2] / max(marks[-1], 1e-9)
            spans = np.reshape(Trim(start, end, offset).spans or ((start, start),), (-1, 2))
            (first, last), *wrapped = np.clip((spans - low) / max(high - low, 1e-9), 0, 1).tolist()
            over = wrapped[0][1] if wrapped else 0.0
            return np.array([first - over, last, over])

        rows = timeline.combine(settings, ends, *trim.settings, tolerance=SHARE)
        return Trimmer(rows.column(0), rows.column(1), rows.column(2))

    return [share(index) for index in range(len(paths))]
