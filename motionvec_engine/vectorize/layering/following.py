"""Following a layer from the frame that shows it best, forward and back, as one moving shape."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.alignment import FREE, align
from motionvec_engine.vectorize.layering.film import (
    INSIDE,
    KIND,
    OUTSIDE,
    OWN,
    REGION,
    WEIGHT,
    Film,
)
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Target, measure
from motionvec_engine.vectorize.layering.template import trace
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.layering.views import IDENTITY, View, Views, moved
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

MORPH_PRICE, SEGMENT_PRICE = 25.0, 6.0
"""Wrong pixels, over all frames, that path keys are worth: for a shape, and for each segment."""
LEAST_SUPPORT = 0.2
"""Among others of its colour, this share of a layer's outline must show for it to be there."""
MOST_VIEWS = 40
"""Frames that may each add something to a shape that is never seen whole."""
SPECK_PIXELS = 40
"""A smaller layer could hide anywhere, so it is not followed out of sight."""
STILL_SPREAD = 0.04
"""A pose stays as it was while the evidence is no further off than this beyond its usual spread."""


@dataclass(frozen=True)
class Seed:
    """A tracklet's frames that are still to be explained, and the one to start from."""

    tracklet: Tracklet
    frames: range
    frame: int


class Follower:
    """Finds the regions that a layer goes on into."""

    def __init__(self, film: Film, seed: Seed) -> None:
        self.film, self.seed = film, seed
        self.sightings: dict[int, Sighting] = {}
        self.companions: list[Tracklet] = []
        """Others of its colour that it touches for a while."""

    def alone(self, frame: int, region: int) -> Target:
        segmentation = self.film.frames[frame]
        own = self.film.alike(frame, segmentation.colors[region], segmentation.doubts[region] / 2)
        own[region] = True
        regions = np.array([region])
        return Target(self.film, frame, regions, own, self.film.evidence(frame, regions, own))

    def widened(self, target: Target, rim: Array) -> Target:
        """With the other regions of its colour that a placed rim reaches."""
        low, high = rim[:, :2].min(axis=0), rim[:, :2].max(axis=0)
        others = np.flatnonzero(target.own)
        boxes = self.film.frames[target.frame].boxes[others]
        others = others[
            ((boxes[:, :2] < high) & (boxes[:, 2:] > low)).all(axis=1)
            & (others != target.regions[0])
        ]
        if not len(others):
            return target
        rows = self.film.evidence(target.frame, others, target.own)
        inside = rims.match(rim, rows[::3], 0.0)[:, rims.DISTANCE] < 0.5
        others = np.unique(rows[::3][inside, REGION]).astype(int)
        if not len(others):
            return target
        regions = np.concatenate([target.regions[:1], others])
        return replace(
            target, regions=regions, evidence=self.film.evidence(target.frame, regions, target.own)
        )

    def successor(self, frame: int, step: int, last: Target, rim: Array) -> tuple[int, bool]:
        """The region that it goes on in, if any, and whether others of its colour are in it."""
        film, region = self.film, 0
        link = film.links[min(frame, frame - step)]
        if frame in self.seed.frames:
            region = self.seed.tracklet.region(frame)
        elif last.frame == frame - step:
            region = int((link.forward if step > 0 else link.backward)[last.regions[0]])
        if region and film.pending[frame][region]:
            return region, self._is_joined(frame, step, region, last)
        segmentation = film.frames[frame]
        own = film.alike(frame, last.color, film.frames[last.frame].doubts[last.regions[0]])
        within = rim[:, :2] - 1.2 * rim[:, rims.NORMAL_X : rims.NORMAL_Y + 1]
        labels = labels_at(segmentation.starts, segmentation.runs, within)
        labels = labels[film.states(frame, own, within) == INSIDE]
        return (int(np.bincount(labels).argmax()), True) if len(labels) else (0, False)

    def _is_joined(self, frame: int, step: int, region: int, last: Target) -> bool:
        if last.frame != frame - step:
            return False
        overlaps = self.film.links[min(frame, last.frame)].overlaps
        sources, _, shared = overlaps[overlaps[:, int(step > 0)] == region][
            :, [int(step < 0), int(step > 0), 2]
        ].T
        areas = self.film.frames[last.frame].areas[sources]
        joined = last.own[sources] & (shared > 0.25 * areas) & (areas > 10)
        others = [n for n in sources[joined].tolist() if n not in last.regions]
        self.companions += [self.film.owners[last.frame][n] for n in others]
        return bool(others)

    def starts(
        self, frame: int, step: int, region: int, last: Target
    ) -> Iterator[tuple[Array, float]]:
        """Changes in the frame's coordinates to try, each with how far off it may be."""
        now, then = self.film.frames[frame], self.film.frames[last.frame]
        before, after = then.centres[last.regions[0]], now.centres[region]
        size = math.sqrt(now.areas[region])
        shift = IDENTITY.copy()
        shift[:2, 2] = after - before
        yield shift, 1 + 0.08 * size
        first, second = (
            _root(spread) for spread in (then.spreads[last.regions[0]], now.spreads[region])
        )
        turn = (_angle(second) - _angle(first) + math.pi / 2) % math.pi - math.pi / 2
        for angle in (0.0, turn, 0.6, -0.6):
            cos, sin = math.cos(angle), math.sin(angle)
            change = IDENTITY.copy()
            change[:2, :2] = second @ [[cos, -sin], [sin, cos]] @ np.linalg.inv(first)
            change[:2, 2] = after - change[:2, :2] @ before
            yield change, 1 + 0.1 * size


class RigidFollower(Follower):
    """Explains a seed by one template and an affine pose for each frame."""

    def __init__(self, film: Film, seed: Seed, first: Sighting) -> None:
        super().__init__(film, seed)
        assert first.target
        self.template = first.template
        self.sightings[seed.frame] = first
        self.views = [View(seed.frame, first.target.regions[: first.pieces], first.target.own, IDENTITY)]
        self._is_speck = film.frames[seed.frame].areas[first.target.regions[0]] < SPECK_PIXELS
        self.allowance = MORPH_PRICE + SEGMENT_PRICE * first.template.segments

    def follow(self) -> bool:
        """Whether that explains all the seed's frames."""
        if not (self._run(1) and self._run(-1)):
            return False
        for sighting in self.sightings.values():
            if sighting.template is not self.template:
                sighting.template = self.template
                if sighting.target:
                    rim = rims.place(self.template.rim, sighting.pose)
                    sighting.target = self.widened(sighting.target, rim)
                    sighting.mismatch = measure(rim, sighting.target)
        return True

    def _run(self, step: int) -> bool:
        seen = self.sightings[self.seed.frame]
        company, hidden = False, []
        for frame in range(self.seed.frame + step, len(self.film) if step > 0 else -1, step):
            assert seen.target
            last = self.sightings[frame - step]
            earlier = self.sightings.get(frame - 2 * step, last)
            predicted = _extrapolated(earlier.pose, last.pose)
            region, joined = self.successor(
                frame, step, seen.target, rims.place(self.template.rim, predicted)
            )
            company |= joined
            found = region and self._place(frame, step, region, seen, predicted, company)
            if found:
                assert found.mismatch
                company &= found.mismatch.lack > found.mismatch.noise
                self.sightings[frame], seen = found, found
                for share, at in enumerate(hidden, 1):
                    start = self.sightings[hidden[0] - step].pose
                    between = start + (found.pose - start) * share / (len(hidden) + 1)
                    if self._hides(at, between, found.target):
                        self.sightings[at].pose = between
                hidden = []
                continue
            if frame in self.seed.frames:
                return False
            pose = next(
                (
                    p
                    for p in (_drifted(last.pose, predicted), last.pose)
                    if self._hides(frame, p, seen.target)
                ),
                None,
            )
            if pose is None or (hidden and self._is_speck):
                break
            self.sightings[frame] = Sighting(self.template, pose)
            hidden.append(frame)
        # What never shows again is only known to be there if it stood still.
        if hidden and not np.allclose(self.sightings[hidden[-1]].pose, seen.pose, atol=0.02):
            for frame in hidden[1:]:
                del self.sightings[frame]
        return True

    def _hides(self, frame: int, pose: Array, like: Target | None) -> bool:
        assert like
        rim, own = rims.place(self.template.rim, pose), self.film.alike(frame, like.color, 2.0)
        centre = rim[:, :2].mean(axis=0)
        within = np.concatenate([rim[:, :2], (rim[::3, :2] + centre) / 2])
        return bool((self.film.states(frame, own, within, 0.7) != OUTSIDE).all())

    def _place(
        self, frame: int, step: int, region: int, seen: Sighting, predicted: Array, company: bool
    ) -> Sighting | None:
        assert seen.target and seen.mismatch
        rim, alone = self.template.rim, self.alone(frame, region)
        holes = not company and len(self.template.curves) > 1
        speed = float(np.abs(moved(rim[::8], predicted - seen.pose)).max())
        sparse = alone.sparse(400 if company else 140)

        def tried(pose: Array) -> Sighting:
            placed = rims.place(rim, pose)
            target = self.widened(alone, placed)
            if len(target.regions) > 1 and pose is not seen.pose:
                pose = align(rim, target.sparse(300), pose, FREE, 0.5, False)
                placed = rims.place(rim, pose)
            return Sighting(self.template, pose, target, measure(placed, target, holes))

        def poses() -> Iterator[Array]:
            yield align(rim, sparse, predicted, FREE, 1 + 0.4 * speed, not company)
            if company:
                yield align(rim, sparse, seen.pose, FREE, 3 + speed, False)
                return
            assert seen.target
            for change, reach in self.starts(frame, step, region, seen.target):
                yield align(rim, sparse, change @ seen.pose, FREE, reach, True)

        def cost(sighting: Sighting) -> float:
            assert sighting.mismatch
            found = sighting.mismatch
            return (found.excess - 0.02 * found.length if company else found.total) - found.noise

        best = None
        if speed < 0.3:
            best = tried(seen.pose)
            assert best.mismatch
            if best.mismatch.fits and best.mismatch.spread < min(
                seen.mismatch.spread + STILL_SPREAD, 0.33
            ):
                return best
        for pose in poses():
            if not is_sound(pose, seen.pose):
                continue
            other = tried(pose)
            best = other if best is None or cost(other) < cost(best) + 0.3 else best
            # Another start cannot mend a miss this small.
            if cost(best) < 2:
                break
        if best is None:
            return None
        assert best.mismatch
        if not best.mismatch.fits or (
            not company and best.mismatch.lacks.sum() > 3 * best.mismatch.noise
        ):
            best = self._revealed(best) or best
        found = best.mismatch
        assert found
        if found.fits:
            return best if found.length > 3 or frame in self.seed.frames or not company else None
        if company and found.excess <= found.noise and self._is_supported(best):
            return best
        if frame in self.seed.frames:
            self.allowance -= found.total - found.noise
            return best if self.allowance > 0 else None
        return best if found.total < 2 * found.noise and found.length > 8 * found.total else None

    def _is_supported(self, sighting: Sighting) -> bool:
        assert sighting.mismatch
        rim = rims.place(self.template.rim, sighting.pose)
        return sighting.mismatch.length > max(LEAST_SUPPORT * rim[:, rims.LENGTH].sum(), 8)

    def _revealed(self, sighting: Sighting) -> Sighting | None:
        """With the template traced again, if this frame only shows what the others hid."""
        target, views = sighting.target, Views(self.film, self.views)
        assert target and sighting.mismatch
        if len(self.views) >= MOST_VIEWS or sighting.mismatch.length < 12:
            return None
        rows = target.evidence
        back, steps = np.linalg.inv(sighting.pose), rows[:, 2:4] * (rows[:, 5:6] + 0.4)
        denied = ~views.allows(moved(rows[:, :2] - steps, back), 0.4)
        denied |= views.shows(moved(rows[:, :2] + steps, back)) & (rows[:, KIND] == OWN)
        denials = np.bincount(
            rows[:, REGION].astype(int), denied * rows[:, WEIGHT], len(target.own)
        )
        regions = target.regions[denials[target.regions] <= sighting.mismatch.noise]
        wrong = sighting.mismatch.excess + sighting.mismatch.lacks[regions].sum()
        if target.regions[0] not in regions or wrong < max(
            sighting.mismatch.noise, 3 * denials[regions].sum()
        ):
            return None
        more = [*self.views, View(target.frame, regions, target.own, sighting.pose)]
        template = trace(Views(self.film, more), self.film.tolerance)
        if template is None:
            return None
        rim = rims.place(template.rim, sighting.pose)
        mismatch = measure(rim, target)
        if mismatch.total > max(2 * mismatch.noise, 0.3 * sighting.mismatch.total):
            return None
        for view in (self.views[0], self.views[-1]):
            known = self.sightings[view.frame]
            assert known.target and known.mismatch
            again = measure(rims.place(template.rim, view.pose), known.target)
            if again.total > known.mismatch.total + 2 * again.noise:
                return None
        self.template, self.views = template, more
        return Sighting(template, sighting.pose, target, mismatch)


def _extrapolated(earlier: Array, last: Array) -> Array:
    if earlier is last:
        return last
    pose = last @ np.linalg.inv(earlier) @ last
    return pose if is_sound(pose, last) else last


def _drifted(last: Array, predicted: Array) -> Array:
    """Unseen, a layer is taken to keep its size."""
    ratio = np.linalg.det(predicted[:2, :2]) / np.linalg.det(last[:2, :2])
    return predicted if abs(ratio - 1) < 0.01 else last


def is_sound(pose: Array, last: Array) -> bool:
    """Whether it neither mirrors nor flattens the shape to nothing."""
    a, b, _, c, d, _ = pose[:2].ravel().tolist()
    before = last[0, 0] * last[1, 1] - last[0, 1] * last[1, 0]
    return (
        bool(max(1e-5, before / 60) < a * d - b * c < min(60 * before, 400))
        and abs(a) + abs(b) + abs(c) + abs(d) < 60
    )


def _root(spread: Array) -> Array:
    xx, xy, yy = spread.tolist()
    root = math.sqrt(max(xx * yy - xy * xy, 1e-4))
    return np.array([[xx + root, xy], [xy, yy + root]]) / math.sqrt(xx + yy + 2 * root)


def _angle(root: Array) -> float:
    return 0.5 * math.atan2(2 * root[0, 1], root[0, 0] - root[1, 1])
