"""Outlines, widths, positions and opacities, by a Gauss-Newton step on the video's luma."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.program import Looks, Object, Outline, Program, Shape, Track
from motionvec_engine.vectorize.adjustment.boundary import Boundary, number_count, stepped
from motionvec_engine.vectorize.adjustment.codec import LUMA_BLUR, mismatch, softened
from motionvec_engine.vectorize.adjustment.glance import Dab, Glance, Viewer, by_pixel
from motionvec_engine.vectorize.adjustment.jacobian import Entries
from motionvec_engine.vectorize.adjustment.restyling import restyled
from motionvec_engine.vectorize.compiled import Array

PIXEL_PRIOR, OPACITY_PRIOR = 2000.0, 20_000.0
"""The squared levels of luma that a step of one pixel, or of the whole opacity, must save."""
LONGEST_STEP, LONGEST_FADE = 0.8, 0.15
"""Pixels, and opacity. The linear model holds no further."""
OUTLIER_LEVELS = 60.0
"""A pixel that is this far off counts half."""
PRICE, NUMBER_PRICE = 0.5, 0.03
"""Wrong pixels that a change must save in each frame; and more for each number that it moves."""
LEAST_ZOOM = 0.05
_STRAY = "stray"


@dataclass(eq=False)
class _Unknowns:
    """The numbers of one property. They change together or not at all."""

    holder: Object | Shape
    name: str
    columns: slice
    longest: float
    """Their longest step, in their own units."""
    frames: int = 0
    """The number of glances that show it."""


def adjust_forms(program: Program, viewer: Viewer, before: list[Glance]) -> list[Glance]:
    """Keep the steps that make the rendered picture better. Returns new glances."""
    model = _Model()
    for glance in before:
        for dab in glance.dabs:
            model.add(glance, dab)
    unknowns, jacobian = [*model.unknowns.values()], model.entries.jacobian(len(model.priors))
    if not len(jacobian.pixels):
        return before
    residuals = by_pixel(viewer.residuals(before))[jacobian.pixels]
    lacks, steps = residuals[:, 0], np.zeros(len(model.priors))
    # Only what a first step leaves tells an outlier from an edge that is out of place.
    for _ in range(2):
        weights = 1 / (1 + ((lacks - jacobian.matrix @ steps) / OUTLIER_LEVELS) ** 2)
        steps, _ = jacobian.step(lacks, weights, np.array(model.priors))
    counts = np.array([own.columns.stop - own.columns.start for own in unknowns])
    owners = np.repeat(np.arange(len(unknowns)), counts)
    longest = np.array([own.longest * (own.name != _STRAY) for own in unknowns])[owners]
    steps = steps.clip(-longest, longest)
    prices = (PRICE + NUMBER_PRICE * counts) * [own.frames for own in unknowns]
    hoped = residuals - np.outer(jacobian.matrix @ steps, (1, 0, 0))
    is_tried = jacobian.credits(steps, owners, mismatch(residuals) - mismatch(hoped)) > prices
    if not is_tried.any():
        return before
    steps *= is_tried[owners]
    known = _State(program.objects)
    known.step(unknowns, steps)
    after = viewer.glances(program)
    gains = mismatch(residuals) - mismatch(by_pixel(viewer.residuals(after))[jacobian.pixels])
    is_kept = jacobian.credits(steps, owners, gains) > prices
    if (is_kept == is_tried).all():
        return after
    known.step(unknowns, steps * is_kept[owners])
    return viewer.glances(program)


class _Model:
    """The unknowns of what the glances show, and how each changes their luma."""

    def __init__(self) -> None:
        self.entries, self.priors = Entries(), list[float]()
        self.unknowns: dict[Hashable, _Unknowns] = {}
        self._boundaries: dict[tuple[int, int], Boundary] = {}

    def add(self, glance: Glance, dab: Dab) -> None:
        obj, shape, linear = dab.obj, dab.shape, dab.matrix.matrix[:2, :2]
        zoom = abs(np.linalg.det(linear)) ** 0.5
        if zoom < LEAST_ZOOM or not dab.shares.any():
            return
        self._add_opacity(glance, dab)
        key = id(dab.path), round(2 * np.log2(zoom))
        if not (boundary := self._boundaries.get(key)):
            boundary = self._boundaries[key] = Boundary(dab.path, zoom)
        points, normals, count = boundary.points, boundary.normals, len(boundary.points)
        columns, sweeps = list[Array](), list[Array]()
        if _has_fixed_outline(shape):
            numbers, own = boundary.sweeps(shape.geometry)
            first = self._first(shape, "geometry", zoom)
            columns, sweeps = [*(first + numbers)], [*own]
        # Keys leave each frame a little off, which must not be taken for a fault of the shape.
        if _moves(obj) or not columns:
            first = self._first(obj, _STRAY, zoom, glance.slot)
            columns, sweeps = (
                [*columns, *np.full((count, 2), [first, first + 1]).T],
                [*sweeps, *normals.T],
            )
        # A shape of its own takes a shift in its nodes.
        if (obj.source or not _has_fixed_outline(shape)) and not (obj.followers or obj.motion_path):
            local = obj.local_matrices([glance.slot])[0, :2, :2]
            scale = zoom / abs(np.linalg.det(local)) ** 0.5
            for name, own in zip("xy", (normals @ np.linalg.inv(local)).T, strict=True):
                columns.append(np.full(count, self._first(obj, name, scale)))
                sweeps.append(own)
        if dab.is_stroke:
            lengths = np.hypot(*normals.T)
            arms = (
                normals
                / (lengths[:, None] + 1e-9)
                * shape.track("stroke.width").at(glance.slot)
                / 2
            )
            points, columns = (
                np.concatenate([points + arms, points - arms]),
                [np.tile(c, 2) for c in columns],
            )
            sweeps = [*(np.concatenate([own, -own]) for own in sweeps), np.tile(lengths / 2, 2)]
            columns.append(np.full(2 * count, self._first(shape, "stroke.width", zoom)))
        placed = points @ linear.T + (dab.matrix.e, dab.matrix.f)
        self.entries.add_edge(glance, dab, placed, np.array(columns), zoom**2 * np.array(sweeps))

    def _add_opacity(self, glance: Glance, dab: Dab) -> None:
        """Each key that is partly clear is an unknown."""
        track = dab.obj.opacity
        if not 0 < (opacity := track.at(glance.slot)) < 1:
            return
        index, progress = track.place(glance.slot)
        changes = softened(dab.shares * dab.step, LUMA_BLUR) / opacity
        for value, share in zip(track.values[index:], (1 - progress, progress), strict=False):
            if value in (values := _partly_clear(track)):
                column = self._first(dab.obj, "opacity", 1.0) + values.index(value)
                self.entries.add_area(glance, dab, share * changes, column)

    def _first(self, holder: Object | Shape, name: str, zoom: float, slot: int = 0) -> int:
        """The first column of a property, one unit of which is `zoom` pixels."""
        if (key := (id(holder), name, slot)) not in self.unknowns:
            count, prior, longest = 1 + (name == _STRAY), PIXEL_PRIOR * zoom**2, LONGEST_STEP / zoom
            if isinstance(holder, Shape) and name == "geometry":
                count = number_count(holder.geometry)
            elif isinstance(holder, Object) and name == "opacity":
                count, prior, longest = (
                    len(_partly_clear(holder.opacity)),
                    OPACITY_PRIOR,
                    LONGEST_FADE,
                )
            columns = slice(len(self.priors), len(self.priors) + count)
            self.unknowns[key] = _Unknowns(holder, name, columns, longest)
            self.priors += [prior] * count
        self.unknowns[key].frames += 1
        return self.unknowns[key].columns.start


class _State:
    """Some objects as they were, from which any steps can be taken."""

    def __init__(self, objects: Iterable[Object]) -> None:
        self._looks: dict[Object, Looks] = {obj: obj.appearance for obj in objects}
        self._tracks: dict[tuple[Object, str], Track] = {}

    def step(self, unknowns: list[_Unknowns], steps: Array) -> None:
        shapes: dict[int, Shape] = {}
        for (obj, name), track in self._tracks.items():
            setattr(obj, name, track)
        for each in unknowns:
            if not (own := steps[each.columns]).any():
                continue
            if isinstance(holder := each.holder, Shape):
                shapes[id(holder)] = _reshaped(shapes.get(id(holder), holder), each.name, own)
            else:
                track = self._tracks.setdefault((holder, each.name), getattr(holder, each.name))
                change = _faded if each.name == "opacity" else _shifted
                setattr(holder, each.name, change(track, own))
        for obj, looks in self._looks.items():
            obj.appearance = restyled(looks, shapes)


def _reshaped(shape: Shape, name: str, steps: Array) -> Shape:
    if name == "geometry":
        return replace(shape, geometry=stepped(shape.geometry, steps))
    return shape.keyed(name, shape.track(name).map(lambda v: round(max(v + steps[0], v / 2), 2)))


def _shifted(track: Track, steps: Array) -> Track:
    return track.map(lambda value: value + round(steps[0], 2))


def _faded(track: Track, steps: Array) -> Track:
    values = _partly_clear(track)
    news = dict(zip(values, (values + steps).clip(0, 1).round(2).tolist(), strict=True))
    return track.map(lambda value: news.get(value, value))


def _partly_clear(opacity: Track) -> list[float]:
    return sorted({value for value in opacity.values if 0 < value < 1})


def _has_fixed_outline(shape: Shape) -> bool:
    """And one whose holes are told from it by the way that they run."""
    geometry = shape.geometry
    is_ambiguous = (
        isinstance(geometry, Outline) and geometry.even_odd and len(geometry.contours) > 1
    )
    is_keyed = any(name.startswith("geometry") for name, _ in shape.tracks)
    return not (is_ambiguous or is_keyed or shape.trim)


def _moves(obj: Object) -> bool:
    node = obj.carrier
    is_keyed = not all(track.is_constant for track in (obj.x, obj.y, obj.rotation, obj.scale_x))
    return is_keyed or node is not None
