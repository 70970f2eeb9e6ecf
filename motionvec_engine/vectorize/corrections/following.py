"""Tracking one appearance through the clip, from a frame where its place is known."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Looks, Object
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.queries.silhouette import hull
from motionvec_engine.vectorize.corrections.artwork import Layer, over, zoom_of
from motionvec_engine.vectorize.corrections.evidence import Evidence, View
from motionvec_engine.vectorize.corrections.matching import Matcher, grown, slide_to_best
from motionvec_engine.vectorize.corrections.takes import Take

# Of what a layer changes in the picture, the share that is for the better, less the share that is
# for the worse. From the first figure it is there; from the second, no search could do much better.
_FOUND, _CERTAIN = 0.3, 0.8
# Of the area: a pose that is simpler may leave this much more error.
_SIMPLER = 0.004
# Frames for which a lost object is looked for near its last place.
_PATIENCE = 10
# Turns in degrees, and zooms, that are tried when sliding alone does not find it.
_JOLTS = ((12, 1), (-12, 1), (28, 1), (-28, 1), (0, 0.8), (0, 1.25))


class _Sighting(NamedTuple):
    layer: Layer
    depth: float
    gain: float
    """The error that it removes."""
    support: float


def follow(
    start: Layer,
    frame: int,
    depth: float,
    evidence: Evidence,
    without: Collection[Object],
    hints: Sequence[Take],
) -> Take:
    """Forwards and backwards from `frame`. Each hint has a likely pose wherever it is shown."""
    count = evidence.program.frame_count
    shown, matrices = np.zeros(count, bool), np.tile(start.matrix, (count, 1, 1))
    opacity, depths = np.full(count, start.opacity), np.full(count, depth)
    shown[frame] = True
    finder = _Finder(start, depth, evidence, without)
    for frames in range(frame + 1, count), range(frame - 1, -1, -1):
        hinted = max(
            (i for i, f in enumerate(frames) if any(h.shown[f] for h in hints)), default=-1
        )
        last, level, step, lost = start, depth, np.eye(3), 0
        for index, (at, picture) in enumerate(evidence.pictures(frames)):
            if lost > _PATIENCE and index > hinted:
                break
            coasting = np.linalg.matrix_power(step, lost + 1) @ last.matrix
            guesses = [last._replace(matrix=coasting), last] if lost <= _PATIENCE else []
            guesses += [
                Layer(start.appearance, hint.matrices[at], hint.opacity[at])
                for hint in hints
                if hint.shown[at]
            ]
            found = finder.find(at, picture, guesses, last, level)
            if found is None:
                lost += 1
                continue
            step = np.eye(3) if lost else found.layer.matrix @ np.linalg.pinv(last.matrix)
            last, level, lost = found.layer, found.depth, 0
            shown[at], matrices[at], opacity[at], depths[at] = (
                True,
                last.matrix,
                last.opacity,
                level,
            )
    return Take(shown, matrices, opacity, depths, Looks.constant(start.appearance))


class _Finder:
    def __init__(
        self, start: Layer, depth: float, evidence: Evidence, without: Collection[Object]
    ) -> None:
        self.start, self.depth, self.evidence, self.without = start, depth, evidence, without
        self.matcher = Matcher(start.appearance, zoom_of(start.matrix))
        points = hull(start.appearance)
        self.centre = np.append((points.min(axis=0) + points.max(axis=0)) / 2, 1)

    def find(
        self, frame: int, picture: Pixels, guesses: list[Layer], last: Layer, depth: float
    ) -> _Sighting | None:
        self.frame, self.picture = frame, picture
        best = None
        for guess, fit_opacity in self._trials(guesses, depth):
            sighting = self._try(guess, depth, fit_opacity or guess.opacity < 1, last)
            if sighting and (best is None or sighting.gain > best.gain):
                best = sighting
            if best and best.support >= _CERTAIN:
                break
        if best is None:
            return None
        # It may pass before or behind what it meets here.
        others = [
            z
            for z, layer, obj in self.evidence.layers_in(frame, best.layer.box)
            if obj not in self.without and layer.box.overlap(best.layer.box)
        ]
        levels = {z + 0.5 if z > depth else z - 0.5 for z in others}
        for level in sorted(levels, key=lambda level: abs(level - depth))[:4]:
            other = self._try(best.layer, level, best.layer.opacity < 1, last)
            if other and other.gain > best.gain + 0.01 * abs(best.gain):
                best = other
        return best if best.support >= _FOUND else None

    def _trials(self, guesses: list[Layer], depth: float) -> Iterator[tuple[Layer, bool]]:
        """Guesses, from the cheapest to the most desperate, and whether to fit the opacity."""
        yield from ((guess, False) for guess in guesses)
        if not guesses:
            return
        box = guesses[0].box
        view = self._view(guesses[0], depth, 2 * max(box.width, box.height, 30))
        if view is None:
            return
        slid = slide_to_best(guesses[0], view)
        yield from ((slid, False), (slid, True))
        x, y, _ = slid.matrix @ self.centre
        for angle, zoom in _JOLTS:
            jolt = Affine.rotate(angle, (x, y)) @ Affine.scale(zoom, about=(x, y))
            yield slid._replace(matrix=jolt.matrix @ slid.matrix), False

    def _view(self, layer: Layer, depth: float, margin: int) -> View | None:
        frame_box, own = self.evidence.frame_box, layer.box
        box = grown(own, margin).overlap(frame_box)
        wild = own.width * own.height > 16 * frame_box.width * frame_box.height
        if box is None or wild or abs(np.linalg.det(layer.matrix)) < 1e-6:
            return None
        return self.evidence.view(self.frame, self.picture, box, depth, self.without)

    def _try(self, guess: Layer, depth: float, fit_opacity: bool, last: Layer) -> _Sighting | None:
        view = self._view(guess, depth, 8)
        if view is None:
            return None
        fitted = self.matcher.refine(
            self.matcher.refine(guess, view, fit_opacity), view, fit_opacity
        )
        if fitted.opacity > 0.97:
            fitted = fitted._replace(opacity=1.0)
        pixels = fitted.pixels(view.box)
        error = view.error(pixels)
        # With no turn or zoom since the start, or since the last frame, if that is as good.
        for earlier in self.start, last:
            matrix = earlier.matrix.copy()
            matrix[:, 2] += (fitted.matrix - matrix) @ self.centre
            plain = fitted._replace(matrix=matrix)
            if view.error(plain.pixels(view.box)) <= error + _SIMPLER * pixels[..., 3].sum():
                fitted = plain
                break
        change = (1 - view.before[..., 3:]) * (over(pixels, view.behind) - view.behind)
        stake, gain = float(np.abs(change).sum()) / 3, view.error() - error
        # Under a pixel's worth of change proves nothing.
        return _Sighting(fitted, depth, gain, gain / stake) if stake > 1 else None
