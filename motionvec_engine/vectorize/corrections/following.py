"""Tracking one appearance through the clip, from a frame where its place is known."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Looks, Object
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.queries.silhouette import hull
from motionvec_engine.vectorize.corrections.artwork import Layer, over, zoom_of
from motionvec_engine.vectorize.corrections.evidence import Evidence, View
from motionvec_engine.vectorize.corrections.matching import Matcher, grown, slide_to_best
from motionvec_engine.vectorize.corrections.takes import Take

# Of what a layer changes in the picture, the share that is for the better, less the share that is
# for the worse. From the first figure it is there; from the second, no search could do much better.
_FOUND, _CERTAIN = 0.3, 0.8
# Of the error that it removed in the last frame: with less, other guesses are tried.
_STEADY = 0.96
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
    count, evidence = evidence.program.frame_count, evidence.suited_to(start.box)
    sightings = {frame: (first := _Sighting(evidence.scaled(start), depth, 0.0, 1.0))}
    finder = _Finder(first.layer, evidence, without)
    for frames in range(frame + 1, count), range(frame - 1, -1, -1):
        hinted = [i for i, at in enumerate(frames) if any(hint.shown[at] for hint in hints)]
        before, last, lost = first, first, 0
        for index, (at, picture) in enumerate(evidence.pictures(frames)):
            if lost > _PATIENCE and index > max(hinted[-1:], default=-1):
                break
            guesses = [
                evidence.scaled(Layer(start.appearance, hint.matrices[at], hint.opacity[at]))
                for hint in hints
                if hint.shown[at]
            ]
            if lost <= _PATIENCE:
                guesses += finder.predictions(before.layer, last.layer, lost + 1)
            if found := finder.find(at, picture, guesses, last):
                before, last, lost = found if lost else last, found, 0
                sightings[at] = found
            else:
                lost += 1
    each = [sightings.get(at, first) for at in range(count)]
    return Take(
        np.isin(np.arange(count), list(sightings)),
        np.linalg.inv(evidence.scale) @ np.array([sighting.layer.matrix for sighting in each]),
        np.array([sighting.layer.opacity for sighting in each]),
        np.array([sighting.depth for sighting in each], float),
        Looks.constant(start.appearance),
    )


class _Finder:
    def __init__(self, start: Layer, evidence: Evidence, without: Collection[Object]) -> None:
        self.start, self.evidence, self.without = start, evidence, without
        self.matcher = Matcher(start.appearance, zoom_of(start.matrix))
        self.points = points = hull(start.appearance)
        self.centre = np.append((points.min(axis=0) + points.max(axis=0)) / 2, 1)

    def predictions(self, before: Layer, last: Layer, frames: int) -> list[Layer]:
        """Going on at the same speed: sliding, turning too, and changing in every way.

        The plainest is first, since what the picture leaves open would run away if carried on.
        """
        step = last.matrix @ np.linalg.pinv(before.matrix)
        here = last.matrix @ self.centre
        slide = Affine.translate(*(here - before.matrix @ self.centre)[:2] * frames)
        angle = np.degrees(np.arctan2(step[1, 0] - step[0, 1], step[0, 0] + step[1, 1]))
        turn = slide @ Affine.rotate(angle * frames, (here[0], here[1]))
        moves = slide.matrix, turn.matrix, step, np.eye(3)
        return [last._replace(matrix=move @ last.matrix) for move in moves]

    def _posed_as(self, model: Layer, layer: Layer) -> Layer:
        """The layer with its middle in place, but with the turn and zoom of the model."""
        matrix = model.matrix.copy()
        matrix[:, 2] += (layer.matrix - matrix) @ self.centre
        return layer._replace(matrix=matrix)

    def _simpler(self, fitted: Layer, last: Layer) -> Iterator[Layer]:
        """Poses that a designer would prefer: at rest, only sliding, or squashed with no turn."""
        for earlier in self.start, last:
            if np.abs((earlier.matrix - fitted.matrix) @ self.centre).max() < 1:
                yield fitted._replace(matrix=earlier.matrix)
        yield self._posed_as(self.start, fitted)
        now, then = (
            np.ptp(self.points @ m[:2, :2].T, axis=0) for m in (fitted.matrix, self.start.matrix)
        )
        squash = Affine.scale(*now / np.maximum(then, 1e-6)).matrix
        yield self._posed_as(self.start._replace(matrix=squash @ self.start.matrix), fitted)
        yield self._posed_as(last, fitted)

    def find(
        self, frame: int, picture: Pixels, guesses: list[Layer], last: _Sighting
    ) -> _Sighting | None:
        self.frame, self.picture, depth = frame, picture, last.depth
        best, tried = None, list[Layer]()
        for guess, fit_opacity in self._trials(guesses, depth):
            if not fit_opacity and any(np.allclose(guess.matrix, t.matrix, 0, 0.01) for t in tried):
                continue
            tried.append(guess)
            sighting = self._try(guess, depth, fit_opacity or guess.opacity < 1, last.layer)
            if sighting and (best is None or sighting.gain > best.gain):
                best = sighting
            # Support alone would be content with a pose that has shrunk inside the object.
            enough = min(_CERTAIN, last.support - 0.02)
            if best and best.support >= enough and best.gain >= _STEADY * last.gain:
                break
        if best is None:
            return None
        # It may pass before or behind what it meets here.
        others = self.evidence.depths_in(frame, best.layer.box, self.without)
        levels = {z + 0.5 if z > depth else z - 0.5 for z in others}
        # An order that was right a frame ago still is, unless the fit has got worse.
        if best.support >= last.support - 0.005:
            levels.clear()
        for level in sorted(levels, key=lambda level: (abs(level - depth), level))[:4]:
            other = self._try(best.layer, level, best.layer.opacity < 1, last.layer)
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
        yield from ((slid, False), (self._posed_as(self.start, slid), False), (slid, True))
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
        for plain in self._simpler(fitted, last):
            if view.error(plain.pixels(view.box)) <= error + _SIMPLER * pixels[..., 3].sum():
                fitted = plain
                break
        change = (1 - view.before[..., 3:]) * (over(pixels, view.behind) - view.behind)
        stake, gain = float(np.abs(change).sum()) / 3, view.error() - error
        # Under a pixel's worth of change proves nothing.
        return _Sighting(fitted, depth, gain, gain / stake) if stake > 1 else None
