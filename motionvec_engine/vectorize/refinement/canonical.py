"""Choose each object's canonical view, and refit it to every frame, outward from there."""

import math

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.refinement.layers import Cel, Layer
from motionvec_engine.vectorize.regions import Regions
from motionvec_engine.vectorize.tracking.edge_fit import AFFINE, SHIFT, fit_edges
from motionvec_engine.vectorize.tracking.follower import Sighting, Trail
from motionvec_engine.vectorize.tracking.placement import (
    Placement,
    area_scale,
    assess,
    best_shift,
    invert,
    moment_guesses,
    place,
    pose_through,
    stretch,
    turn,
)
from motionvec_engine.vectorize.tracking.reel import Reel
from motionvec_engine.vectorize.tracking.silhouette import apply, observe, reveal, translation

# A canonical image stops serving when this share of the object's pixels is over a pixel out...
MISFIT = 0.03
# ...and they are at least this many working pixels, since a new image has a price.
MISFIT_PIXELS = 14
# RGB levels of change, other than by fading, that call for a recoloured image.
RECOLOR = 14.0
# An object fades if its contrast falls by this share.
FADE = 0.15
# An object with less than this share showing says little about its own pose.
SLIVER = 0.3
# An image is not shown larger than this, in any direction, since its edges would blur.
MAX_ENLARGEMENT = 3.0
# How many of an object's other images are tried before a new one is made.
REUSE_TRIES = 3


def refit_canonical(reel: Reel, trails: dict[int, Trail], backdrop: Array) -> list[Layer]:
    """Layers with cels and working-size poses."""
    fitters = {id: _Fitter(Layer(id, trail), backdrop) for id, trail in trails.items()}
    for step, frames in ((1, range(len(reel))), (-1, range(len(reel) - 1, -1, -1))):
        for frame in frames:
            objects, ids = reel.read(frame)
            for label, id in enumerate(ids.tolist()):
                if id and (frame - fitters[id].best) * step >= 0:
                    fitters[id].visit(frame, objects, label)
    return [fitter.layer for fitter in fitters.values()]


def _behind(backdrop: Array, sighting: Sighting) -> Array:
    return backdrop[round(sighting.center[1]), round(sighting.center[0])].astype(float)


class _Fitter:
    def __init__(self, layer: Layer, backdrop: Array) -> None:
        self.layer, self.backdrop = layer, backdrop
        sightings = list(layer.trail.values())
        area, free, cut = np.array([(s.area, s.free, s.cut) for s in sightings]).T
        contrast = np.array([math.dist(s.color, _behind(backdrop, s)) for s in sightings]) + 20
        # The colour of a sliver is mostly its neighbours'.
        contrast = np.minimum(contrast / contrast[area >= 0.12 * area.max()].max(), 1)
        # The largest view, unless another is much freer of occluders, or more opaque.
        merit = np.sqrt(area) * (0.5 + free) * (1 - cut) ** 2 * np.minimum(contrast + 0.05, 1) ** 4
        near_best = np.flatnonzero(merit >= 0.99 * merit.max())
        self.best = self.last = list(layer.trail)[near_best[len(near_best) // 2]]
        self.cels: list[Cel] = []
        self.under, self.opacity = np.zeros(3), 1.0

    def visit(self, frame: int, objects: Regions, label: int) -> None:
        layer, sighting = self.layer, self.layer.trail[frame]
        ground = objects.ground(label)
        self.under = objects.color[ground[0]] if ground else _behind(self.backdrop, sighting)
        objects = objects.without(ground)
        if frame == self.best:
            if frame not in layer.cels:
                self._new_cel(frame, objects, label, None)
            self.last = frame
            return
        cel, found = layer.cels[self.last], self._place(frame, objects, label)
        if _misfit(cel, found, sighting.area):
            cel, found = self._reuse(cel, found, objects, label)
        if _misfit(cel, found, sighting.area):
            self._new_cel(frame, objects, label, (cel, found))
        else:
            layer.poses[frame] = found.pose @ cel.to_silhouette
            self._grow(cel, found, frame, objects, label)
            layer.cels[frame] = self._in_color(cel, found, frame, objects, label)
        self.last = frame

    def _place(self, frame: int, objects: Regions, label: int) -> Placement:
        """Carry the last frame's cel into this one."""
        layer, only = self.layer, np.arange(len(objects)) == label
        cel, last, now = layer.cels[self.last], layer.trail[self.last], layer.trail[frame]
        before = layer.poses[self.last] @ invert(cel.to_silhouette)
        if now.source == last.source:
            tracked = now.pose @ invert(last.pose) @ before
        else:
            tracked = translation(*np.subtract(now.center, last.center)) @ before
        if _is_crowded(objects, label):
            # Its label is only the tracker's guess, so the tracker's pose is worth more.
            rigid = place(cel.silhouette, tracked, objects, only, 3.0)
            rigid = rigid.unstretched or rigid
            if rigid.missing < MISFIT and rigid.spill < 5 * MISFIT and rigid.region:
                return rigid._replace(spill=0.0, target_coverage=1.0, edge_support=1.0)
        same_place = (
            math.dist(now.center, last.center) < 0.03 and abs(turn(before, tracked)) < 0.002
        )
        if same_place and abs(now.area - last.area) < 0.002 * now.area:
            return assess(cel.silhouette, before, objects, only)
        return _search(cel, before, tracked, objects, label)

    def _reuse(
        self, cel: Cel, found: Placement, objects: Regions, label: int
    ) -> tuple[Cel, Placement]:
        area = objects.area[label]
        others = [other for other in self.cels if other is not cel and other.recolors is None]
        others.sort(key=lambda other: abs(math.log(other.silhouette.area / area)))
        only = np.arange(len(objects)) == label
        for other in dict.fromkeys([*others[:REUSE_TRIES], self.cels[0]]):
            for guess in moment_guesses(other.silhouette, np.eye(3), objects, label, 0):
                again = place(other.silhouette, guess, objects, only, 6.0)
                if not _misfit(other, again, area):
                    return other, again
        return cel, found

    def _new_cel(
        self, frame: int, objects: Regions, label: int, failed: tuple[Cel, Placement] | None
    ) -> None:
        earlier = (failed[0].silhouette, failed[1].pose) if failed and failed[1].region else None
        silhouette, pose = observe(objects.labels, label, objects.box[label], earlier)
        self.cels.append(Cel(silhouette, np.eye(3), objects.color[label], [frame]))
        self.layer.cels[frame], self.layer.poses[frame] = self.cels[-1], pose

    def _grow(self, cel: Cel, found: Placement, frame: int, objects: Regions, label: int) -> None:
        if 1 - found.target_coverage - found.spill > 0.005:
            grown, shift = reveal(
                cel.silhouette, found.pose, objects.labels, label, objects.box[label]
            )
            root, moved = cel.recolors or cel, shift @ cel.to_silhouette
            for kin in self.cels:
                if (kin.recolors or kin) is root:
                    kin.silhouette, kin.to_silhouette = grown, moved
            cel.views.append(frame)

    def _in_color(
        self, cel: Cel, found: Placement, frame: int, objects: Regions, label: int
    ) -> Cel:
        """The cel of this shape that has the colour seen, allowing for a fade."""
        sighting, color = self.layer.trail[frame], objects.color[label]
        # Thin strokes and parts of shaded objects give only a rough colour.
        allowed = RECOLOR * (1 + 12 / objects.thickness[label] ** 2 + 4 * (1 - found.visible))
        allowed *= 3 if sighting.textured else 1
        root = cel.recolors or cel
        kin = [cel, *(other for other in self.cels if (other.recolors or other) is root)]
        under = self.under
        if self.opacity < 1 - FADE and objects.free[label] < 0.97 * objects.perimeter[label]:
            return cel  # others show through it
        for other in kin:
            if math.dist(other.color, color) < allowed:
                self.opacity = 1.0
                return other
            toward = other.color - under
            opacity = float((color - under) @ toward / max(toward @ toward, 1))
            if 0 < opacity < 1 and math.dist(under + opacity * toward, color) < 0.7 * allowed:
                self.opacity = opacity
                self.layer.fades |= opacity < 1 - FADE
                return other
        self.cels.append(Cel(cel.silhouette, cel.to_silhouette, color, [frame], root))
        return self.cels[-1]


def _is_crowded(objects: Regions, label: int) -> bool:
    """Whether it touches another object of its own colour."""
    if objects.free[label] + objects.border[label] == objects.perimeter[label]:
        return False
    others = objects.neighbours(label)[0]
    gaps = np.linalg.norm(objects.color[others[others > 0]] - objects.color[label], axis=1)
    return bool((gaps < RECOLOR).any())


def _misfit(cel: Cel, found: Placement, area: float) -> bool:
    if not found.region:
        return area > MISFIT_PIXELS
    whole = cel.silhouette.area * area_scale(found.pose)
    # With nothing over it, there is less excuse for a missing part.
    strictness = 1.6 if found.visible + found.missing > 0.99 else 1.0
    wrong = strictness * found.missing * whole + found.spill * area
    ragged = found.edge_support < 0.6 and found.visible > 0.5 and area > 10 * MISFIT_PIXELS
    (a, b, _), (c, d, _), _ = found.pose.tolist()
    blurred = math.hypot(a + d, c - b) + math.hypot(a - d, c + b) > 2 * MAX_ENLARGEMENT
    return ragged or blurred or wrong > max(MISFIT * max(area, 0.5 * whole), MISFIT_PIXELS)


def _search(cel: Cel, before: Array, tracked: Array, objects: Regions, label: int) -> Placement:
    """Start from the tracker's motion, and cast wider only if that fails."""
    silhouette, only = cel.silhouette, np.arange(len(objects)) == label
    size = silhouette.radius * math.sqrt(area_scale(before))
    reach = min(3 + 0.3 * size, 16.0)

    def cost(found: Placement) -> float:
        # Sliding under a neighbour would hide any misfit, so it has a price too.
        change = 0.06 * stretch(before, found.pose) + 0.02 * abs(turn(before, found.pose))
        return found.visibility_loss + change + 0.05 * (1 - found.visible)

    best = place(silhouette, tracked, objects, only, 4.0)
    if best.visible < SLIVER:
        # So little of it shows that any pose would fit; it most likely only slid.
        slid = pose_through(before[:2, :2], silhouette.center, apply(tracked, silhouette.center))
        for guess in (slid, best_shift(silhouette, before, objects.labels, only, 2 * size)):
            found = assess(
                silhouette,
                fit_edges(objects.labels, only, silhouette.edges, guess, reach, SHIFT),
                objects,
                only,
            )
            if found.visibility_loss < 2 * MISFIT:
                return found
    if best.visibility_loss > MISFIT:
        best = min(best, place(silhouette, before, objects, only, reach), key=cost)
    if best.visibility_loss > MISFIT:
        for guess in moment_guesses(silhouette, before, objects, label, 2):
            best = min(best, place(silhouette, guess, objects, only, reach), key=cost)
            if best.visibility_loss < MISFIT:
                break
    if best.visibility_loss > 2 * MISFIT:
        guess = best_shift(silhouette, before, objects.labels, only, 2 * size)
        best = min(best, place(silhouette, guess, objects, only, reach), key=cost)
    if best.visible > 0.9 and silhouette.certainty > 0.7:
        pose = fit_edges(
            objects.labels, only, silhouette.edges, best.pose, max(2.0, 0.08 * size), AFFINE
        )
        # Where the best fit was a compromise, the closer one shows the part that it hid.
        return (
            best._replace(pose=pose)
            if best.unstretched is None
            else assess(silhouette, pose, objects, only)
        )
    return best
