"""Following a layer that changes shape, as one path with lasting nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from motionvec_engine.process.cores import meanwhile
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.affines import is_sound
from motionvec_engine.vectorize.layering.alignment import FREE, align, freedom
from motionvec_engine.vectorize.layering.deformation import (
    FROM_AFAR,
    FROM_NEAR,
    deform,
    loosened,
    worst_places,
)
from motionvec_engine.vectorize.layering.film import KIND, OWN, SLACK, Film
from motionvec_engine.vectorize.layering.following import STILL_SPREAD, Follower, Seed
from motionvec_engine.vectorize.layering.layer import Sighting
from motionvec_engine.vectorize.layering.mismatch import Mismatch, Target, measure
from motionvec_engine.vectorize.layering.poses import SIMILAR
from motionvec_engine.vectorize.layering.seeding import first_sighting
from motionvec_engine.vectorize.layering.template import Template
from motionvec_engine.vectorize.layering.views import IDENTITY, similarity

MOST_GROWTH, SPARE_SEGMENTS = 1.6, 4
"""A path gains nodes up to this many times those that it started with, and this many more."""
NEAR_ENOUGH = 2.5
"""A cut costs more than this many times the mismatch that counts as noise."""
MOST_SEGMENTS = 250
"""A longer path is traced anew in each frame that it changes in."""
EXIT_REACH = 6.0
"""Pixels from which a path is drawn toward the frame after its cut."""

Attempt = tuple[Template, Target, Mismatch]


class MorphFollower(Follower):
    """Always explains its seed: where no bending fits, it cuts to a new path.

    Templates are in the frame's coordinates.
    """

    def __init__(self, film: Film, seed: Seed, first: Sighting) -> None:
        super().__init__(film, seed)
        self.sightings[seed.frame] = first
        self._room = {0: MOST_GROWTH * first.template.segments + SPARE_SEGMENTS}
        self._is_hard = False
        """Whether the last frame had to be traced anew, as the next then may."""

    def follow(self) -> None:
        for step in (1, -1):
            for frame in range(self.seed.frame + step, len(self.film) if step > 0 else -1, step):
                if not self._step(frame, step):
                    break

    def exits(self) -> dict[int, Template]:
        """By the frame after each cut, the path before it, bent toward that frame."""
        found = {}
        for frame, after in self.sightings.items():
            before = self.sightings.get(frame - 1, after)
            if before.cut != after.cut and before.template.segments <= MOST_SEGMENTS:
                assert before.target and after.target
                if tries := [*self._bent_toward(before.template, before.target, after.target)]:
                    found[frame] = min(tries, key=lambda attempt: attempt[2].total)[0]
        return found

    def _bent_toward(self, template: Template, start: Target, goal: Target) -> Iterator[Attempt]:
        """From where it is and, if that is far off, from where its region has gone."""
        old, new = (self.film.frames[t.frame].centres[t.regions[0]] for t in (start, goal))
        shift, sparse = complex(*(new - old)), goal.sparse()
        for step in (0j, shift)[: 1 + (abs(shift) > EXIT_REACH)]:
            guess = similarity(1, step)
            pose = align(template.rim, sparse, guess, freedom(*SIMILAR), EXIT_REACH, False)
            if is_sound(pose, IDENTITY) or step:
                moved = template.moved(pose if is_sound(pose, IDENTITY) else guess)
                bent = deform(moved, goal, FROM_AFAR[0 if step else 1 : 4])
                yield bent, goal, measure(bent.rim, goal)

    def strictness(self) -> list[Array]:
        found = []
        for _, sighting in sorted(self.sightings.items()):
            assert sighting.target
            template, rows = (
                sighting.template,
                sighting.target.sparse(60 + 8 * sighting.template.segments),
            )
            matches = rims.match(template.rim, rows, 1.5)
            # An edge that is only just hidden must stay so, or a seam opens.
            depths = -matches[:, rims.DISTANCE] * (rows[:, KIND] != OWN)
            edges = template.rim[matches[:, rims.EDGE].astype(int)]
            firsts = np.cumsum([0, *(len(curve.straight) for curve in template.curves)])
            segments = firsts[edges[:, rims.CURVE].astype(int)] + edges[:, rims.SEGMENT].astype(int)
            found.append(np.zeros(template.segments))
            np.maximum.at(
                found[-1],
                segments,
                np.minimum(1.5 * self.film.tolerance / np.maximum(rows[:, SLACK], 0.7 * depths), 1),
            )
        return found

    def _step(self, frame: int, step: int) -> bool:
        last = self.sightings[frame - step]
        assert last.target
        region, joined = self.successor(frame, step, last.target, last.template.rim)
        bound = frame in self.seed.frames
        if not region or (
            joined and not bound and last.mismatch and not self._may_enter(frame, region, last)
        ):
            return False
        trace: Callable[[], Sighting | None] = partial(first_sighting, self, frame, region)
        if bound and self._is_hard:
            trace = meanwhile(trace)
        attempt, self._is_hard = self._bent(frame, step, region, last), False
        if attempt and attempt[2].total <= (NEAR_ENOUGH if bound else 1.5) * attempt[2].noise:
            self.sightings[frame] = Sighting(attempt[0], IDENTITY, *attempt[1:], last.cut)
            return True
        fresh, self._is_hard = trace() if bound else None, True
        if fresh is None or fresh.mismatch is None:
            return False
        if (
            attempt
            and attempt[2].total < 1.5 * fresh.mismatch.total + NEAR_ENOUGH * attempt[2].noise
        ):
            self.sightings[frame] = Sighting(attempt[0], IDENTITY, *attempt[1:], last.cut)
            return True
        fresh.cut = last.cut + step
        self._room[fresh.cut] = MOST_GROWTH * fresh.template.segments + SPARE_SEGMENTS
        self.sightings[frame] = fresh
        return True

    def _may_enter(self, frame: int, region: int, last: Sighting) -> bool:
        """Not into a region that is mostly someone else's."""
        assert last.target
        own = self.film.frames[last.target.frame].areas[last.target.regions].sum()
        return bool(
            self.film.shared[frame][region] or self.film.frames[frame].areas[region] < 1.5 * own
        )

    def _bent(self, frame: int, step: int, region: int, last: Sighting) -> Attempt | None:
        assert last.mismatch
        alone = self.alone(frame, region)
        kept = self._measured(last.template, alone)
        if kept[2].total <= max(kept[2].noise, 1.05 * last.mismatch.total) and kept[2].spread < min(
            last.mismatch.spread + STILL_SPREAD, 0.33
        ):
            return kept
        if last.template.segments > MOST_SEGMENTS:
            return kept
        best = kept
        for start in self._guesses(frame, step, alone, last):
            target = self.widened(alone, start.rim)
            near = measure(start.rim, target)
            bent = deform(start, target, FROM_NEAR if near.total < 4 * near.noise else FROM_AFAR)
            attempt = self._measured(bent, alone)
            best = attempt if attempt[2].total < best[2].total + best[2].noise / 2 else best
            if best[2].total < 2 * best[2].noise:
                break
        return best if best[2].fits else self._with_more_nodes(best, alone, last.cut)

    def _guesses(self, frame: int, step: int, alone: Target, last: Sighting) -> Iterator[Template]:
        assert last.target
        template, earlier = last.template, self.sightings.get(frame - 2 * step, last)
        speed, sparse = 0.0, alone.sparse()
        if earlier.cut == last.cut and earlier.template is not template:
            change = template.controls - earlier.template.controls
            template, speed = (
                template.with_controls(template.controls + 0.8 * change),
                float(np.abs(change).max()),
            )
        pose = align(template.rim, sparse, IDENTITY, 30 * FREE, 2 + 0.4 * speed, True)
        yield template.moved(pose) if is_sound(pose, IDENTITY) else template
        for change, reach in list(self.starts(frame, step, int(alone.regions[0]), last.target))[
            1:2
        ]:
            pose = align(last.template.rim, sparse, change, 30 * FREE, reach, True)
            if is_sound(pose, IDENTITY):
                yield last.template.moved(pose)

    def _with_more_nodes(self, best: Attempt, alone: Target, cut: int) -> Attempt:
        """Any nodes that help are added in the earlier frames too."""
        attempt, changes = best, []
        for _ in range(3):
            places = worst_places(attempt[0], attempt[1])
            looser = loosened(attempt[0], places)
            if (
                not places
                or looser.segments > self._room[cut]
                or attempt[2].total > attempt[2].length
            ):
                break
            changes.append(places)
            attempt = self._measured(deform(looser, attempt[1], FROM_AFAR[2:]), alone)
            if attempt[2].fits:
                break
        gain = best[2].total - attempt[2].total
        if gain < best[2].noise or attempt[2].total > 1.5 * attempt[2].noise:
            return best
        done: dict[Template, Template] = {}
        for sighting in self.sightings.values():
            if sighting.cut == cut:
                if sighting.template not in done:
                    template = sighting.template
                    for places in changes:
                        template = loosened(template, places)
                    done[sighting.template] = template
                sighting.template = done[sighting.template]
        return attempt

    def _measured(self, template: Template, alone: Target) -> Attempt:
        target = self.widened(alone, template.rim)
        return template, target, measure(template.rim, target, len(template.curves) > 1)
