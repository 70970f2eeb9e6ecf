"""The thin lines that a picture has and a program's lacks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from motionvec_engine.program import Color, Contour, Outline, Shape, Stroke
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import ranges_of
from motionvec_engine.vectorize.tracing.edges import SPACING, normals, resample

FAINTEST, CLEAR = 3.5, 7.0
"""Levels of luma: a line goes on while it stands out by the first, and starts at the second."""
RINGING = 0.08
"""Of the range of levels nearby: what a codec's ringing and clipping stand out by."""
LEAST_LENGTH = 8
"""Pixels. A shorter ridge is as likely to be a corner that was cut."""
GRAIN_MASS = 130
"""Levels times pixels. A grain makes ridges that stand out past `CLEAR` by less than this."""
MOST_SHARE = 0.03
"""Ridges on more than this share of a picture are a texture."""
MOST_TURN = 1.0
"""Radians in a pixel. A sharper corner ends a line."""
FLANK = 2
"""Pixels from its middle to what lies beside it."""


@dataclass(frozen=True)
class Ridge:
    points: Array
    sign: int
    """1 if it is lighter than both its sides, and −1 if darker."""
    height: float
    """By how many levels, mostly."""
    color: Array
    width: float

    @property
    def length(self) -> float:
        return len(self.points) * SPACING


def as_stroke(ridges: list[Ridge], contours: list[Contour], zoom: float) -> Shape:
    """With their mean pen. `zoom` is the size of a pixel among `contours`."""
    pens, lengths = [[*r.color, r.width] for r in ridges], [r.length for r in ridges]
    *levels, width = np.average(pens, axis=0, weights=lengths).tolist()
    pen = Stroke(Color(*map(round, levels)), round(width * zoom, 2))
    return Shape(Outline(tuple(contours)), None, pen)


class Residual:
    """A video's RGB picture against a program's, with the `weights` of luma."""

    def __init__(self, picture: Array, shown: Array, weights: Array) -> None:
        self._picture, self._shown, self._weights = picture, shown, weights
        self._lumas = [cv2.transform(rows, weights[None]) for rows in (picture, shown)]

    def heights(self, points: Array, sign: int) -> Array:
        """How much further each point of a line stands out in the video than in the program."""
        true, ours = (sign * _across(rows, points, [-FLANK, 0, FLANK]) for rows in self._lumas)
        return true[1] - true[::2].max(axis=0) - (ours[1] - ours[::2].max(axis=0)).clip(0)

    def ridges(self, known: Sequence[Array] = ()) -> Iterator[Ridge]:
        """But for those along the points of `known` lines."""
        (true, ours), pen = self._lumas, np.ones((2 * FLANK + 1,) * 2, np.uint8)
        ringing = cv2.convertScaleAbs(ranges_of(self._shown, len(pen)), alpha=RINGING)
        cv2.polylines(ringing, [line.astype(np.int32) for line in known], False, (255,), 2 * FLANK)
        for sign, hat in (1, cv2.MORPH_TOPHAT), (-1, cv2.MORPH_BLACKHAT):
            seen, drawn = (cv2.morphologyEx(rows, hat, pen) for rows in (true, ours))
            # A line that is drawn at half its strength is not missing.
            field = cv2.subtract(seen, cv2.add(drawn, drawn))
            field = cv2.subtract(cv2.min(field, cv2.subtract(*(true, ours)[::sign])), ringing)
            if LEAST_LENGTH <= np.count_nonzero(field > CLEAR) < MOST_SHARE * field.size:
                for points in _Walker(field).lines():
                    height = float(np.median(self.heights(points, sign)))
                    if (height - CLEAR) * len(points) * SPACING > GRAIN_MASS:
                        yield Ridge(points, sign, height, *self._pen(points))

    def _pen(self, points: Array) -> tuple[Array, float]:
        """The colour and width that make up what is lacking across a line."""
        steps = range(-FLANK - 1, FLANK + 2)
        true, ours = (_across(x, points, steps).mean(axis=1) for x in (self._picture, self._shown))
        lumas, mass = ((true - ours) @ self._weights)[1:-1], (true - ours).sum(axis=0)
        # Sampling between pixels spreads a line one pixel wide over half as much again.
        width = float(np.clip(lumas.sum() / (lumas[FLANK] + 1e-9) - 0.5, 1, FLANK))
        # Video spreads a tint further than luma.
        mass += lumas.sum() - mass @ self._weights
        return (ours[FLANK + 1] + mass / width).clip(0, 255), width


def _across(rows: Array, points: Array, steps: Sequence[int]) -> Array:
    """The levels at each of some distances to the side of a line's points."""
    places = points - 0.5 + np.reshape(steps, (-1, 1, 1)) * normals(points, False, 2)
    x, y = np.moveaxis(places, -1, 0).astype(np.float32)
    return cv2.remap(rows, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(float)


class _Walker:
    """Follows the crests of a field. Places are complex, with whole numbers at pixels' middles."""

    def __init__(self, field: Array) -> None:
        self._field = cv2.GaussianBlur(field.astype(np.float32), (0, 0), 0.6)
        self._soft = cv2.GaussianBlur(self._field, (0, 0), 0.8)
        self._is_taken = np.ones(field.shape, bool)
        self._is_taken[3:-3, 3:-3] = False

    def lines(self) -> Iterator[Array]:
        """The strongest first, as evenly spaced points."""
        seeds = np.argwhere(self._field > CLEAR)
        for y, x in seeds[np.argsort(-self._field[tuple(seeds.T)], kind="stable")].tolist():
            if not self._is_taken[y, x]:
                way = self._way(x, y)
                start = self._on_crest(complex(x, y), way)
                ahead = self._walk(start, way, start)
                places = [*self._walk(start, -way, [start, *ahead][-1])[::-1], start, *ahead]
                for place in places:
                    x, y = round(place.real), round(place.imag)
                    self._is_taken[y - 1 : y + 2, x - 1 : x + 2] = True
                if len(places) > LEAST_LENGTH:
                    points = np.column_stack([np.real(places), np.imag(places)]) + 0.5
                    yield resample(points, False)

    def _walk(self, place: complex, way: complex, other_end: complex) -> list[complex]:
        places: list[complex] = []
        passed: dict[tuple[int, int], int] = {}
        is_round = other_end != place and abs(other_end - place) < 1
        while not is_round:
            x, y = round((place + way).real), round((place + way).imag)
            if self._is_taken[y, x] or passed.setdefault((x, y), len(places)) < len(places) - 2:
                break
            onward = self._way(x, y)
            onward *= 1 if (onward / way).real > 0 else -1
            place = self._on_crest(place + way, onward)
            if abs(np.angle(onward / way)) > MOST_TURN or self._level(place) < FAINTEST:
                break
            places.append(place)
            way, is_round = onward, len(places) > 3 and abs(other_end - place) < 1
        return places

    def _way(self, x: int, y: int) -> complex:
        """That in which the field bends least."""
        (a, b, c), (d, _, f), (g, h, i) = self._soft[y - 1 : y + 2, x - 1 : x + 2].tolist()
        doubled = complex(d + f - b - h, (a + i - c - g) / 2) + 1e-9
        return (doubled / abs(doubled)) ** 0.5

    def _on_crest(self, place: complex, way: complex) -> complex:
        left, middle, right = (self._level(place + step * 1j * way) for step in (-1, 0, 1))
        shift = (right - left) / (2 * max(2 * middle - left - right, 1e-3))
        return place + min(max(shift, -0.6), 0.6) * 1j * way

    def _level(self, place: complex) -> float:
        return cv2.getRectSubPix(self._field, (1, 1), (place.real, place.imag)).item()
