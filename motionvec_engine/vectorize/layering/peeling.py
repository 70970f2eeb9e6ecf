"""The layers of a film, found one at a time from front to back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motionvec_engine.vectorize.layering import rims
from motionvec_engine.vectorize.layering.film import KIND, OWN, Film
from motionvec_engine.vectorize.layering.following import Follower, Seed
from motionvec_engine.vectorize.layering.layer import Layer, Sighting, as_layer
from motionvec_engine.vectorize.layering.morphing import MorphFollower
from motionvec_engine.vectorize.layering.ordering import Votes, depth_votes, front_to_back
from motionvec_engine.vectorize.layering.outlining import Inker
from motionvec_engine.vectorize.layering.poses import STRETCH, simplify_poses
from motionvec_engine.vectorize.layering.rigid import RigidFollower
from motionvec_engine.vectorize.layering.seeding import (
    first_sighting,
    seen_share,
    with_pieces,
    worth_following,
)
from motionvec_engine.vectorize.layering.tracklets import Tracklet
from motionvec_engine.vectorize.layering.trimming import TrimFollower, as_stroke
from motionvec_engine.vectorize.layering.windows import uncut

DEEPEST = 8
"""Tracklets that may wait, each for the next to be explained first."""
PLAIN_VOTES = 1.5
"""In each frame: about as much as one thing that fills a hole in another."""
BLAME_SHARE = 0.4
"""A neighbour with this share of a shape's misses beside it may be what hides it."""


class Peeler:
    def __init__(self, film: Film, patience: float = 1.0, with_windows: bool = True) -> None:
        self.film, self._patience, self._with_windows = film, patience, with_windows
        self.layers: list[Layer] = []
        self._begun: set[Tracklet] = set()
        self._votes: Votes = {}
        self._reached: set[Tracklet] = set()
        """The lineages of those that are begun."""
        self._tried: set[Tracklet] = set()
        self._inker = Inker(film)

    def peel(self, progress: Callable[[int, int], None]) -> list[Layer]:
        """From front to back."""
        film = self.film
        kept = worth_following(film, self._patience)
        wanted = set(kept)
        for index, owners in enumerate(film.owners):
            specks = [n for n in np.flatnonzero(film.pending[index]) if owners[n] not in wanted]
            if specks:
                film.settle(index, np.array(specks))
        self._votes = depth_votes(film, wanted)
        order = front_to_back(film, kept, self._votes)
        for done, tracklet in enumerate(order):
            self._explain(tracklet)
            progress(done + 1, len(order))
        return self.layers

    def _explain(self, tracklet: Tracklet, depth: int = 0) -> None:
        if tracklet in self._begun:
            return
        self._begun.add(tracklet)
        self._reached.add(tracklet.lineage)
        self._explain_early(self._sooner(tracklet), depth)
        for frame in tracklet.frames:
            region = tracklet.region(frame)
            is_open = self.film.shared[frame][region] and self.film.pending[frame][region]
            if is_open and self.film.is_used_up(frame, region):
                self.film.settle(frame, np.array([region]))
        while seed := self._seed(tracklet):
            found = self._follow(seed, depth)
            if found is None:
                self.film.settle(seed.frame, np.array([tracklet.region(seed.frame)]))
                continue
            follower, layer = found
            for island in self._islands(follower.sightings):
                self._explain(island, depth + 1)
            layer.turn = len(self.layers)
            self.layers.append(layer)
            for frame, sighting in follower.sightings.items():
                self._claim(
                    sighting, frame == follower.seed.frame or isinstance(follower, MorphFollower)
                )
            if layer.spans is None and not layer.deforms:
                layer.ink = self._inker.claim(follower.sightings)
            self._explain_early(follower.companions, depth)

    def _explain_early(self, tracklets: list[Tracklet], depth: int) -> None:
        """Out of turn, but for those that are plainly behind something still to be explained."""
        for tracklet in tracklets if depth < DEEPEST else ():
            votes = self._votes.get(tracklet.lineage, {})
            against = sum(
                -vote for other, vote in votes.items() if vote < 0 and other not in self._reached
            )
            if against < PLAIN_VOTES * len(tracklet.regions):
                self._explain(tracklet, depth + 1)

    def _sooner(self, tracklet: Tracklet) -> list[Tracklet]:
        """Shapes that touch come before their union, and a shape before its visible pieces."""
        parts = [
            p for parts in tracklet.parts if not self._is_occlusion(tracklet, parts) for p in parts
        ]
        wholes = [
            w
            for w in tracklet.wholes
            for p in w.parts
            if tracklet in p and self._is_occlusion(w, p)
        ]
        return parts + wholes

    def _is_occlusion(self, whole: Tracklet, parts: list[Tracklet]) -> bool:
        """Whether it is something in front that parts them."""
        frame = whole.first - 1 if whole.first - 1 in parts[0].frames else whole.frames.stop
        own = np.zeros(len(self.film.frames[frame]), bool)
        a, b = (
            self.film.evidence(frame, np.array([p.region(frame)]), own, whole=True)
            for p in parts[:2]
        )
        if not (len(a) and len(b)):
            return False
        a, b = a[:: len(a) // 200 + 1], b[:: len(b) // 200 + 1]
        i, j = np.unravel_index(
            np.square(a[:, None, :2] - b[:, :2]).sum(axis=2).argmin(), (len(a), len(b))
        )
        return bool(a[i, KIND] != OWN and b[j, KIND] != OWN)

    def _seed(self, tracklet: Tracklet) -> Seed | None:
        """The frame that shows most of it, and then most of its own outline, in sharp focus."""
        film = self.film
        left = [f for f in tracklet.frames if film.pending[f][tracklet.region(f)]]
        if not left:
            return None
        areas = np.array([film.frames[f].areas[tracklet.region(f)] for f in left])
        areas *= np.where([film.shared[f][tracklet.region(f)] for f in left], 1e-3, 1)
        centres = np.array([film.frames[f].centres[tracklet.region(f)] for f in left])
        speeds = np.hypot(*np.gradient(centres, axis=0).T) if len(left) > 1 else np.zeros(1)
        merits = areas / areas.max() - 0.01 * np.minimum(speeds, 5)
        best = max(
            np.argsort(-merits)[:4].tolist(),
            key=lambda i: merits[i] + 0.3 * seen_share(film, left[i], tracklet.region(left[i])),
        )
        first = last = best
        while first and left[first - 1] == left[first] - 1:
            first -= 1
        while last + 1 < len(left) and left[last + 1] == left[last] + 1:
            last += 1
        return Seed(tracklet, range(left[first], left[last] + 1), left[best])

    def _follow(self, seed: Seed, depth: int) -> tuple[Follower, Layer] | None:
        """By the simplest model that fits: a rigid shape, a trimmed line, or a path with keys."""
        first = first_sighting(
            Follower(self.film, seed), seed.frame, seed.tracklet.region(seed.frame)
        )
        if first is None:
            return None
        rigid, fits = self._rigidly(seed, first)
        if fits:
            is_stale = depth < DEEPEST and self._clear_pieces(rigid, depth)
        else:
            is_stale = self._inker.take_back(seed) or (
                depth < DEEPEST and self._bring_forward(rigid, depth)
            )
        if is_stale:
            again = self._seed(seed.tracklet)
            return None if again is None else self._follow(again, depth + 2)
        found: tuple[Follower, Layer] | None = None
        if fits:
            family = simplify_poses(rigid.sightings)
            found = rigid, as_layer(rigid.sightings)
            # A line that is stretched is more likely drawn on.
            if family is not None and STRETCH not in family:
                return found
        if stroke := as_stroke(first):
            trim = TrimFollower(self.film, seed, stroke)
            if trim.follow() and (found is None or len(trim.sightings) >= len(found[1].frames) - 2):
                layer, (path, spans) = as_layer(trim.sightings), trim.result()
                whole = [path] * len(spans)
                return trim, replace(layer, templates=whole, spans=spans, stretches=layer.templates)
            first = replace(first, template=stroke)
        if found is not None:
            found[1].uncut = self._uncut(seed, found[1])
            return found
        morph = MorphFollower(self.film, seed, first)
        morph.follow()
        layer = as_layer(morph.sightings)
        layer.strictness = morph.strictness()
        layer.exits = {frame - layer.frames[0]: shape for frame, shape in morph.exits().items()}
        layer.uncut = self._uncut(seed, layer)
        return morph, layer

    def _uncut(self, seed: Seed, layer: Layer) -> Layer | None:
        return uncut(self.film, seed, layer) if self._with_windows else None

    def _rigidly(self, seed: Seed, first: Sighting) -> tuple[RigidFollower, bool]:
        whole = with_pieces(Follower(self.film, seed), first)
        if whole is not None and (rigid := RigidFollower(self.film, seed, whole)).follow():
            return rigid, True
        rigid = RigidFollower(self.film, seed, first)
        return rigid, rigid.follow()

    def _clear_pieces(self, rigid: RigidFollower, depth: int) -> bool:
        """Explain first what plainly lies on the other pieces of a shape, if anything does."""
        frame, owners = rigid.seed.frame, self.film.owners[rigid.seed.frame]
        votes = defaultdict[Tracklet, float](float)
        for region in rigid.views[0].regions[1:].tolist():
            piece = owners[region]
            for other, vote in self._votes.get(piece.lineage, {}).items():
                votes[other] -= vote / len(piece.regions)
        waiting = [owners[n] for n in np.flatnonzero(self.film.pending[frame])]
        ahead = [t for t in waiting if votes[t.lineage] > PLAIN_VOTES and t not in self._begun]
        for tracklet in ahead:
            self._explain(tracklet, depth + 1)
        return bool(ahead)

    def _bring_forward(self, failed: RigidFollower, depth: int) -> bool:
        """Explain first a neighbour that keeps its own shape where this one seems to lose it."""
        for other, count in failed.blamed.most_common(2):
            seed = None if other in self._begun or other in self._tried else self._seed(other)
            if seed is not None and count > BLAME_SHARE * failed.blamed.total():
                self._tried.add(other)
                first = first_sighting(
                    Follower(self.film, seed), seed.frame, other.region(seed.frame)
                )
                shared = set(seed.frames) & set(failed.sightings)
                if first and len(shared) > 1 and self._rigidly(seed, first)[1]:
                    self._explain(other, depth + 1)
                    return True
        return False

    def _islands(self, sightings: dict[int, Sighting]) -> list[Tracklet]:
        """What is still to be explained well within a layer, and so must be in front of it."""
        found: dict[Tracklet, None] = {}
        for index, sighting in sightings.items():
            frame, rim = self.film.frames[index], rims.place(sighting.template.rim, sighting.pose)
            regions = self.film.meeting(index, self.film.pending[index], rim, within=True)
            regions = regions[~sighting.target.own[regions]] if sighting.target else regions
            if len(regions):
                marks = np.zeros((len(regions), 8))
                marks[:, :2] = frame.points[frame.loops[frame.first_loops[regions], 1], :2]
                inside = rims.match(rim, marks, 0.0)[:, rims.DISTANCE] < -1.5
                found |= dict.fromkeys(self.film.owners[index][n] for n in regions[inside])
        return list(found)

    def _claim(self, sighting: Sighting, surely: bool) -> None:
        """Cover the regions that a layer explains, and its part of those that it shares."""
        target, found, film = sighting.target, sighting.mismatch, self.film
        if target is None or found is None:
            return
        whole = found.lacks[target.regions] <= np.minimum(
            3 * found.noise, 2 + found.supports[target.regions] / 3
        )
        whole[0] = surely or found.lack <= 3 * found.noise
        if whole.any():
            film.settle(target.frame, target.regions[whole], self.layers[-1].turn)
        if not whole.all():
            rim = rims.place(sighting.template.rim, sighting.pose)
            film.cover_within(target.frame, target.regions[~whole], rim)
