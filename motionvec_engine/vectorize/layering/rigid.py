"""Following a layer as one shape with an affine pose in each frame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.affines import inverse, is_sound, onward
from motionvec_engine.vectorize.layering.alignment import FREE, align, freedom
from motionvec_engine.vectorize.layering.film import KIND, OUTSIDE, OWN, REGION, SLACK, WEIGHT, Film
from motionvec_engine.vectorize.layering.following import (
    MORPH_PRICE,
    SEGMENT_PRICE,
    STILL_SPREAD,
    Follower,
    Seed,
)
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Target, measure
from motionvec_engine.vectorize.layering.poses import RIGID
from motionvec_engine.vectorize.layering.template import trace
from motionvec_engine.vectorize.layering.tracklets import SHAPE, Tracklet, features
from motionvec_engine.vectorize.layering.views import IDENTITY, View, Views, moved, similarity
from motionvec_engine.vectorize.segmentation.boundaries import labels_at

KEYS_PER_FRAME = 0.07
"""The price of path keys grows by this share for each frame that they would have to span."""
LEAST_SUPPORT = 0.2
"""Among others of its colour, this share of a layer's outline must show for it to be there."""
JOINED_GROWTH = 1.4
"""It may be among others of its colour wherever its region grows by this ratio."""
QUICK_PIXELS = 4.0
"""Among others, what moves more than this in a frame is looked for from several starts."""
MOST_VIEWS = 40
"""Frames that may each add something to a shape that is never seen whole."""
SPECK_PIXELS = 40
"""A smaller layer could hide anywhere, so it is not followed out of sight."""
MOST_RIVALS, RIVAL_RATIO = 4, 1.6
"""Where its own region is not it, this many others, within this ratio of its area, are tried."""
RIVAL_DETOUR = 0.3
"""They may be further from where it was heading by this share of its step and its rim."""
MOST_ENLARGED = 3.0
"""Times its traced area. What is larger, past its own tracklet, is better traced there."""
STRANGER_SHARE = 0.5
"""A region that it misses by this share of its rim's length is something else."""


class RigidFollower(Follower):
    def __init__(self, film: Film, seed: Seed, first: Sighting) -> None:
        super().__init__(film, seed)
        assert first.target
        self.template = first.template
        self.sightings[seed.frame] = first
        self.views = [
            View(seed.frame, first.target.regions[: first.pieces], first.target.own, IDENTITY)
        ]
        self.blamed: Counter[Tracklet] = Counter()
        """The neighbours beside which it misses its outline, and by how much."""
        self._is_speck = film.frames[seed.frame].areas[first.target.regions[0]] < SPECK_PIXELS
        self._price = self._allowance = MORPH_PRICE + SEGMENT_PRICE * first.template.segments

    def follow(self) -> bool:
        """Whether it explains all of the seed's frames that show the same thing."""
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
        seen, company, hidden = self.sightings[self.seed.frame], False, list[int]()
        for frame in range(self.seed.frame + step, len(self.film) if step > 0 else -1, step):
            assert seen.target
            last = self.sightings[frame - step]
            predicted = onward(self.sightings.get(frame - 2 * step, last).pose, last.pose)
            region, joined = self.successor(
                frame, step, seen.target, rims.place(self.template.rim, predicted)
            )
            company, known = company or joined, (self.template, self.views)
            found = self._place(frame, step, region, seen, predicted, company) if region else None
            if found and not (company or self._is_right(found, False)):
                found, company = self._among_others(found, step, seen, predicted)
            if not (found and self._is_right(found, company)):
                rival = None if hidden else self._rival(frame, step, region, seen, predicted)
                if frame in self.seed.frames and (rival or self._is_stranger(found, seen)):
                    own = self.seed.frames
                    self.seed = replace(
                        self.seed,
                        frames=range(own.start, frame) if step > 0 else range(frame + 1, own.stop),
                    )
                if frame in self.seed.frames and not (found and self._is_forgiven(found)):
                    return False
                found = rival or (found if frame in self.seed.frames else None)
                # What a frame that is not taken seemed to reveal is forgotten.
                if rival or not found:
                    self.template, self.views = known
            if found:
                assert found.mismatch
                company &= found.mismatch.lack > found.mismatch.noise
                self._emerge(hidden, step, found)
                self.sightings[frame], seen, hidden = found, found, []
                continue
            guesses = (_drifted(last.pose, predicted), last.pose)
            pose = next((pose for pose in guesses if self._hides(frame, pose, seen.target)), None)
            if pose is None or (hidden and self._is_speck):
                break
            self.sightings[frame] = Sighting(self.template, pose)
            hidden.append(frame)
        # What never shows again is only known to be there if it stood still.
        if hidden and not np.allclose(self.sightings[hidden[-1]].pose, seen.pose, atol=0.02):
            for frame in hidden[1:]:
                del self.sightings[frame]
        return True

    def _among_others(
        self, alone: Sighting, step: int, seen: Sighting, predicted: Array
    ) -> tuple[Sighting, bool]:
        """Where a region has grown at once, what moves fast may have joined it unnoticed."""
        assert alone.target and seen.target
        frame, region = alone.target.frame, int(alone.target.regions[0])
        before = self.film.frames[seen.target.frame].areas[seen.target.regions].sum()
        if not self._is_speck and self.film.frames[frame].areas[region] > JOINED_GROWTH * before:
            found = self._place(frame, step, region, seen, predicted, True)
            is_plain = found and found.mismatch and found.mismatch.length > self._length(found) / 2
            if found and is_plain and self._is_right(found, True):
                return found, True
        return alone, False

    def _emerge(self, hidden: list[int], step: int, found: Sighting) -> None:
        """Move evenly through the frames that hid it, wherever that stays hidden."""
        for share, frame in enumerate(hidden, 1):
            start = self.sightings[hidden[0] - step].pose
            between = start + (found.pose - start) * share / (len(hidden) + 1)
            if self._hides(frame, between, found.target):
                self.sightings[frame].pose = between

    def _hides(self, frame: int, pose: Array, like: Target | None) -> bool:
        assert like
        rim, own = rims.place(self.template.rim, pose), self.film.alike(frame, like.color, 2.0)
        centre = rim[:, :2].mean(axis=0)
        within = np.concatenate([rim[:, :2], (rim[::3, :2] + centre) / 2])
        return bool((self.film.states(frame, own, within, 0.7) != OUTSIDE).all())

    def _place(
        self, frame: int, step: int, region: int, seen: Sighting, predicted: Array, company: bool
    ) -> Sighting | None:
        """The best of a few poses on a region. With `company`, some of the region is others'."""
        assert seen.target and seen.mismatch
        rim, alone = self.template.rim, self.alone(frame, region)
        speed = float(np.abs(moved(rim[::8], predicted - seen.pose)).max())

        def poses() -> Iterator[Array]:
            assert seen.target
            sparse = alone.sparse(400 if company else 140)
            yield align(rim, sparse, predicted, FREE, 1 + 0.4 * speed, not company)
            if company:
                # Free to stretch from afar, it would reach along a neighbour's edges.
                for start in _around(rim, seen.pose, predicted)[: 1 + 4 * (speed > QUICK_PIXELS)]:
                    near = align(rim, sparse, start, freedom(*RIGID), 2 + 0.15 * speed, False)
                    yield align(rim, sparse, near, FREE, 2.0, False)
                yield align(rim, sparse, seen.pose, FREE, 3 + speed, False)
                return
            for change, reach in self.starts(frame, step, region, seen.target):
                yield align(rim, sparse, change @ seen.pose, FREE, reach, True)

        def cost(sighting: Sighting) -> float:
            assert sighting.mismatch
            found = sighting.mismatch
            return (found.excess - 0.3 * found.length if company else found.total) - found.noise

        best = self._measured(alone, seen.pose, company, False) if speed < 0.3 else None
        if (
            best
            and best.mismatch
            and best.mismatch.fits
            and best.mismatch.spread < min(seen.mismatch.spread + STILL_SPREAD, 0.33)
        ):
            return best
        for pose in poses():
            if is_sound(pose, seen.pose):
                other = self._measured(alone, pose, company, True)
                best = other if best is None or cost(other) < cost(best) + 0.3 else best
                # Another start cannot mend a miss this small.
                if company:
                    is_near = self._is_right(best, True)
                else:
                    is_near = bool(other.mismatch and cost(best) < 2 + 0.03 * other.mismatch.length)
                if is_near:
                    break
        if best and best.mismatch:
            is_short = not company and best.mismatch.lacks.sum() > 3 * best.mismatch.noise
            if is_short or not best.mismatch.fits:
                return self._revealed(best) or best
        return best

    def _measured(self, alone: Target, pose: Array, company: bool, may_move: bool) -> Sighting:
        placed = rims.place(self.template.rim, pose)
        target = self.widened(alone, placed)
        if len(target.regions) > 1 and may_move:
            pose = align(self.template.rim, target.sparse(300), pose, FREE, 0.5, False)
            placed = rims.place(self.template.rim, pose)
        # A bent line has a hollow too, and could pass for the disc whose rim it follows.
        holes = not company and bool(len(self.template.curves) > 1 or self.template.width)
        return Sighting(self.template, pose, target, measure(placed, target, holes))

    def _is_right(self, sighting: Sighting, company: bool) -> bool:
        found, target = sighting.mismatch, sighting.target
        assert found and target
        if np.linalg.det(sighting.pose) > MOST_ENLARGED and target.frame not in self.seed.frames:
            return False
        if found.fits:
            return found.length > 3 or target.frame in self.seed.frames or not company
        if company and found.excess <= found.noise:
            return found.length > max(LEAST_SUPPORT * self._length(sighting), 8)
        return found.total < 2 * found.noise and found.length > 8 * found.total

    def _is_stranger(self, found: Sighting | None, seen: Sighting) -> bool:
        """Whether the tracklet jumps to something else, straight from a frame that fitted."""
        if found is None or found.mismatch is None or seen.mismatch is None:
            return False
        is_sudden = (
            len(self.sightings) > 3 and self._allowance >= self._price and seen.mismatch.fits
        )
        return is_sudden and found.mismatch.total > STRANGER_SHARE * self._length(seen)

    def _is_forgiven(self, sighting: Sighting) -> bool:
        """Whether all the misses so far still cost less than path keys would."""
        found, target = sighting.mismatch, sighting.target
        assert found and target
        rim, frame = rims.place(self.template.rim, sighting.pose), self.film.frames[target.frame]
        rows = target.evidence[target.evidence[:, KIND] == OWN]
        rows = rows[np.abs(rims.match(rim, rows, 1.5)[:, rims.DISTANCE]) > rows[:, SLACK] + 0.3]
        spilled = rim[self.film.spills(target.frame, target.own, target.color, rim) > 0, :2]
        beside = labels_at(
            frame.starts, frame.runs, np.concatenate([rows[:, :2] + 1.5 * rows[:, 2:4], spilled])
        )
        self.blamed.update(self.film.owners[target.frame][n] for n in beside.tolist())
        self._allowance -= found.total - found.noise
        earned = KEYS_PER_FRAME * self._price * len(self.seed.frames)
        return self._allowance + earned > 0 and found.total - found.noise < self._price

    def _rival(
        self, frame: int, step: int, tried: int, seen: Sighting, predicted: Array
    ) -> Sighting | None:
        """The shape on another region, since look-alikes that move fast get linked crosswise."""
        assert seen.target
        now, then = self.film.frames[frame], self.film.frames[seen.target.frame]
        area, before = then.areas[seen.target.regions].sum(), then.centres[seen.target.regions[0]]
        if self._is_speck or self.film.shared[seen.target.frame][seen.target.regions[0]]:
            return None
        aim = moved(before[None], predicted @ np.linalg.inv(seen.pose))[0]
        gaps = np.linalg.norm(now.centres - aim, axis=1) / (
            np.hypot(*(aim - before)) + self._length(seen)
        )
        likely = self.film.alike(frame, seen.target.color, then.doubts[seen.target.regions[0]]) & (
            gaps < 2
        )
        likely &= (now.areas < RIVAL_RATIO * area) & (area < RIVAL_RATIO * now.areas)
        # Its own region, if of the right size, gives way only to one that is about as near.
        if tried and likely[tried]:
            likely &= gaps < gaps[tried] + RIVAL_DETOUR
        likely[tried] = False
        # One that stays as it was is its own successor.
        link = self.film.links[min(frame, frame - step)]
        sources = link.backward if step > 0 else link.forward
        likely &= (sources == 0) | (np.linalg.norm(then.centres[sources] - now.centres, axis=1) > 1)
        ours, theirs = features(then)[seen.target.regions[0]], features(now)
        gaps += 8 * np.abs(theirs - ours)[:, SHAPE:].sum(axis=1)
        for region in np.flatnonzero(likely)[np.argsort(gaps[likely])][:MOST_RIVALS].tolist():
            alone, (change, reach) = (
                self.alone(frame, region),
                next(self.starts(frame, step, region, seen.target)),
            )
            pose = align(self.template.rim, alone.sparse(), change @ seen.pose, FREE, reach, True)
            squash = np.linalg.svd(
                pose[:2, :2] @ np.linalg.inv(seen.pose[:2, :2]), compute_uv=False
            )
            if is_sound(pose, seen.pose) and squash[0] < 1.25 * squash[1]:
                found = self._measured(alone, pose, False, False)
                if (
                    found.mismatch
                    and found.mismatch.fits
                    and found.mismatch.length > 0.6 * self._length(found)
                ):
                    return found
        return None

    def _length(self, sighting: Sighting) -> float:
        return float(rims.place(self.template.rim, sighting.pose)[:, rims.LENGTH].sum())

    def _revealed(self, sighting: Sighting) -> Sighting | None:
        """With the template traced again, if this frame only shows what the others hid."""
        target, views = sighting.target, Views(self.film, self.views)
        assert target and sighting.mismatch
        is_known = self.views[-1].frame == target.frame
        if is_known or len(self.views) >= MOST_VIEWS or sighting.mismatch.length < 12:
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
        # A guess at what lies under shading is not given up for a slight miss.
        is_slight = sighting.mismatch.total < 5 * sighting.mismatch.noise
        if is_slight and template.area < 0.85 * self.template.area:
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


def _around(rim: Array, last: Array, predicted: Array) -> list[Array]:
    """The prediction; and that turned or carried half a step less and more."""
    before, after = (moved(rim, pose).mean(axis=0) @ (1, 1j) for pose in (last, predicted))
    (a, c), (b, d) = (predicted @ inverse(last))[:2, :2].tolist()
    swing = np.exp(0.5j * max(abs(np.arctan2(b - c, a + d)), 0.3))
    turns = (similarity(turn, after - turn * after) for turn in (swing, 1 / swing))
    shifts = (similarity(1, share * (after - before)) for share in (-0.5, 0.5))
    return [predicted, *(change @ predicted for change in (*turns, *shifts))]


def _drifted(last: Array, predicted: Array) -> Array:
    """Unseen, a layer is taken to keep its size."""
    ratio = np.linalg.det(predicted[:2, :2]) / np.linalg.det(last[:2, :2])
    return predicted if abs(ratio - 1) < 0.01 else last
