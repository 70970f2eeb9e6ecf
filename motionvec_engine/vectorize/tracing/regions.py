"""Which inks a picture is made of, and where each lies.

Smooth areas give the inks. What they leave unexplained, such as thin lines and small print, gives
more. Colour is never read at the silhouette, where the old background bleeds in.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program.affine import Floats
from motionvec_engine.vectorize.tracing.edges import Field, Flags
from motionvec_engine.vectorize.tracing.inks import (
    LUMA_CHROMA,
    MOST_SAMPLES,
    Ink,
    contrast,
    fit_ink,
    flat_ink,
)
from motionvec_engine.vectorize.tracing.picture import Picture
from motionvec_engine.vectorize.tracing.unmixing import Labels, unmix

FRINGE = 2.5
"""Pixels in from the silhouette that chroma bleed reaches."""
SMOOTH = 10
"""Levels by which a 3×3 patch may vary and lie inside one region."""
EVEN = 2
"""Levels by which a pixel of a gradient may differ from the mean of its neighbours."""
SAME_INK, SAME_INK_DOUBT = 2.5, 45.0
"""Levels between regions of one ink; and more, divided by the root of the smaller one's pixels."""
FAINT_STEP = 4.0
"""Levels of the weakest edge that is told from codec noise."""
GHOST_SIDE = 50.0
"""Pixels. A smaller patch that is only a faint step off is a ghost of something that passed by."""
DETAIL, RIM_DETAIL = 14.0, 45.0
"""Unexplained levels that make a detail: inside, and within the fringe."""
DETAIL_MASS = 160.0
"""Unexplained levels, summed over a detail's pixels, under which it is a crumb."""
MOST_INKS, MOST_GRADIENTS, MOST_PATCHES = 40, 12, 400
"""More than this is a photograph or a texture."""

_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Regions:
    """Each pixel is its `main` ink, with a `share` of up to half of the `other`."""

    inks: list[Ink]
    main: Labels
    other: Labels
    share: Field


@dataclass(frozen=True, eq=False)
class _Patch:
    """Connected pixels: a mask, and where it lies in the picture."""

    window: tuple[slice, slice]
    mask: Flags
    area: int

    def points(self, stride: int = 1) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows, columns = np.nonzero(self.mask[::stride, ::stride])
        return rows * stride + self.window[0].start, columns * stride + self.window[1].start

    def samples(self, pixels: NDArray[np.uint8]) -> tuple[Floats, Floats]:
        """Centres and colours of a spread of the pixels, the inner ones if there are enough."""
        inner = _inner(self.mask, 5)
        area = int(np.count_nonzero(inner))
        patch = _Patch(self.window, inner, area) if area > 0.4 * self.area else self
        rows, columns = patch.points(int(np.sqrt(patch.area / MOST_SAMPLES)) + 1)
        if len(rows) < 50:
            rows, columns = patch.points()
        return _centers(rows, columns), pixels[rows, columns, :3].astype(float)


def find_regions(picture: Picture, most_error: float) -> Regions | None:
    """None for a picture that is not flat art, or whose regions vary by more than `most_error`.

    That is a mean colour distance. Giving up early saves fitting curves to a texture.
    """
    solid = (picture.coverage > 0.5).view(np.uint8)
    if not solid.any():
        return None
    depth = np.asarray(cv2.distanceTransform(solid, cv2.DIST_L2, 3), np.float32)
    survey = _Survey(picture, depth)
    if not survey.seed_smooth_areas(most_error):
        return None
    for attempt in range(3):
        main, other, share, surprise = unmix(
            survey.image, picture.coverage, depth, survey.seeds, survey.flat_colors(), survey.model
        )
        details = survey.find_details(surprise) if attempt < 2 else []
        if len(details) > MOST_PATCHES:
            return None
        if not details:
            break
        for patch in details:
            survey.seed_detail(patch, surprise, main)
        if len(survey.inks) > MOST_INKS:
            return None
    if survey.error(main, share) > most_error:
        return None
    return Regions([replace(ink, alpha=picture.opacity) for ink in survey.inks], main, other, share)


class _Survey:
    """The inks found so far, and the pixels known to be purely one of them."""

    def __init__(self, picture: Picture, depth: Field) -> None:
        self.pixels, self.depth = picture.pixels, depth
        rgb = cv2.cvtColor(picture.pixels, cv2.COLOR_RGBA2RGB)
        self.image = np.asarray(cv2.transform(rgb.astype(np.float32), LUMA_CHROMA), np.float32)
        self.levels = cv2.transform(rgb, np.column_stack([LUMA_CHROMA, (0, 128, 128)]))
        # A thin part has no inside, so its ridge must do.
        ridge = depth + picture.coverage
        self.core = (depth >= FRINGE) | (
            (depth > 0) & (ridge >= cv2.dilate(ridge, np.ones((5, 5), np.uint8)) - 0.25)
        )
        self.inks: list[Ink] = []
        self._gradients = 0
        self.seeds = np.full(depth.shape, -1, np.int16)
        self.model = np.zeros(self.image.shape, np.float32)

    def flat_colors(self) -> Floats:
        """Luma and chroma of each ink; NaN for a gradient, whose colours are in `model`."""
        return (
            np.array([ink.colors[0] if ink.flat else [np.nan] * 3 for ink in self.inks])
            @ LUMA_CHROMA.T
        )

    def seed_smooth_areas(self, most_error: float) -> bool:
        core = self.core.view(np.uint8)
        lows = 255 - cv2.dilate(cv2.bitwise_not(self.levels, mask=core), _SQUARE)
        highs = cv2.dilate(cv2.bitwise_and(self.levels, self.levels, mask=core), _SQUARE)
        smooth = cv2.inRange(cv2.subtract(highs, lows), (0, 0, 0), (SMOOTH,) * 3) > 0  # type: ignore[call-overload]
        # A steep gradient changes fast, but evenly: each pixel is the mean of those around it.
        bend = cv2.absdiff(self.levels, cv2.blur(self.levels, (5, 5)))
        smooth |= cv2.erode(cv2.inRange(bend, (0, 0, 0), (EVEN,) * 3), _SQUARE) > 0  # type: ignore[call-overload]
        patches = _patches(smooth & self.core, 6)
        if len(patches) > MOST_PATCHES:
            return False
        if sum(patch.area for patch in patches) < 0.25 * np.count_nonzero(core):
            self._seed_busy_picture()
        for patch in patches:
            self._seed_area(patch)
            if len(self.inks) > MOST_INKS or self._gradients > MOST_GRADIENTS:
                return False
        return self.error(self.seeds) <= most_error

    def error(self, labels: Labels, share: Field | None = None) -> float:
        """The mean colour distance of a spread of pixels from their inks; mixed ones count as 0."""
        stride = int(np.sqrt(labels.size / MOST_SAMPLES / 4)) + 1
        grid = np.s_[::stride, ::stride]
        pure = self.core[grid] if share is None else self.core[grid] & (share[grid] == 0)
        total = 0.0
        for label, ink in enumerate(self.inks):
            rows, columns = np.nonzero(pure & (labels[grid] == label))
            rows, columns = rows * stride, columns * stride
            gaps = self.pixels[rows, columns, :3] - ink.at(_centers(rows, columns))
            total += np.linalg.norm(gaps, axis=1).sum()
        return total / 255 / max(int(np.count_nonzero(self.depth[grid])), 1)

    def _seed_busy_picture(self) -> None:
        """Small, hatched or steeply shaded: start from the paint that fits most of it."""
        whole = _Patch(np.s_[0 : len(self.core), 0:], self.core, int(self.core.sum()))
        ink = fit_ink(*whole.samples(self.pixels), whole.area / 4)
        rows, columns = whole.points()
        gaps = contrast(self.pixels[rows, columns, :3] - ink.at(_centers(rows, columns)))
        near = gaps <= max(SMOOTH * 0.7, gaps.min())
        self.inks.append(ink)
        self._plant(rows[near], columns[near], 0)

    def _seed_area(self, patch: _Patch, splits: int = 3) -> None:
        points, colors = patch.samples(self.pixels)
        ink = fit_ink(points, colors, patch.area) if patch.area > 200 else None
        self._gradients += ink is not None and not ink.flat
        if ink is not None and splits and (parts := self._split(patch, ink, points, colors)):
            for part in parts:
                self._seed_area(part, splits - 1)
            return
        ink = ink or flat_ink(colors, patch.area)
        side = np.sqrt(patch.area)
        doubt = SAME_INK + max(SAME_INK_DOUBT / side, min(GHOST_SIDE / side, 1) * FAINT_STEP)
        if np.median(self.depth[patch.window][patch.mask][:: patch.area // 50 + 1]) < FRINGE:
            doubt, ink = doubt + 20, replace(ink, support=ink.support / 8)
        few = points[:: len(points) // 16 + 1]
        gaps = [contrast(known.at(few) - ink.at(few)).mean() for known in self.inks]
        if gaps and min(gaps) < doubt:
            label = int(np.argmin(gaps))
        elif self._is_blur(patch, ink):
            return
        else:
            label = len(self.inks)
            self.inks.append(ink)
        if self.inks[label].flat:
            self.seeds[patch.window][patch.mask] = label
        else:
            self._plant(*patch.points(), label)

    def _is_blur(self, patch: _Patch, ink: Ink) -> bool:
        """Whether a sliver is only the middle of a soft edge, or ringing beside one."""
        if not self.inks or patch.area > 400:
            return False
        if _inner(patch.mask, 3).any():
            return False
        return bool(min(contrast(known.colors - ink.colors[0]).min() for known in self.inks) < 25)

    def _split(self, patch: _Patch, ink: Ink, points: Floats, colors: Floats) -> list[_Patch]:
        """The parts of a smooth area that a faint but sharp edge divides, if one does."""
        if np.percentile(contrast(colors - ink.at(points)), 99.5) < 0.5 * FAINT_STEP and (
            not ink.flat or patch.area < MOST_SAMPLES
        ):
            return []
        # The commonest colour is one part's, where the mean may be nobody's.
        few = colors[:: len(colors) // 40 + 1]
        mode = few[np.argmax((contrast(few[:, None] - few) < FAINT_STEP / 2).sum(axis=1))]
        parts = _split_at_step(patch, self.image[patch.window], LUMA_CHROMA @ mode)
        if parts or ink.flat:
            return parts
        # Two flat areas that leak into each other through a neck pass for a gradient.
        parts = _patches(_inner(patch.mask, 13), patch.area // 20, patch.window)
        flat = len(parts) > 1 and all(fit_ink(*p.samples(self.pixels), p.area).flat for p in parts)
        return [_grown(part, patch) for part in parts] if flat else []

    def find_details(self, surprise: Field) -> list[_Patch]:
        odd = np.where(self.core, surprise > DETAIL, (self.depth > 1.5) & (surprise > RIM_DETAIL))
        patches = _patches(odd, 3, connectivity=8) if odd.any() else []
        return [patch for patch in patches if self._is_detail(patch, surprise)]

    def _is_detail(self, patch: _Patch, surprise: Field) -> bool:
        mass = surprise[patch.window][patch.mask].sum()
        if self.depth[patch.window][patch.mask].max() < 2 * FRINGE:
            return bool(patch.area >= 12 and mass > 0.7 * RIM_DETAIL * patch.area)
        return bool(mass > DETAIL_MASS)

    def seed_detail(self, patch: _Patch, surprise: Field, main: Labels) -> None:
        rows, columns = patch.points()
        colors, strength = self.pixels[rows, columns, :3].astype(float), surprise[rows, columns]
        peak = strength >= np.partition(strength, len(rows) * 2 // 3)[len(rows) * 2 // 3]
        ink = flat_ink(colors[peak], 1.0)
        place = np.array([[columns[peak][0], rows[peak][0]]]) + 0.5
        around = int(main[rows[peak][0], columns[peak][0]])
        ground = self.inks[around].at(place)[0]
        reach = float(contrast(ink.colors[0] - ground))
        # A thin line never reaches its full colour, and loses chroma first.
        label, least = len(self.inks), 0.4 * reach
        for k, known in enumerate(self.inks):
            axis, arm = (
                (color - ground) @ LUMA_CHROMA.T for color in (known.at(place)[0], ink.colors[0])
            )
            share = np.clip(arm @ axis / (axis @ axis + 1e-6), 0.7, 1.1)
            gap = float(np.linalg.norm((arm - share * axis) * (1, 0.7, 0.7)))
            if k != around and gap < least:
                label, least = k, gap
        if label == len(self.inks):
            self.inks.append(ink)
        pure = contrast(colors - self.inks[label].at(place)) < 0.25 * reach
        pure[np.argmin(contrast(colors - ink.colors))] = True
        pure |= peak & (contrast(colors - ink.colors) < 0.25 * reach)
        self._plant(rows[pure], columns[pure], label)

    def _plant(self, rows: NDArray[np.intp], columns: NDArray[np.intp], label: int) -> None:
        self.seeds[rows, columns] = label
        colors = self.inks[label].at(_centers(rows, columns))
        self.model[rows, columns] = colors @ LUMA_CHROMA.T


def _split_at_step(patch: _Patch, image: Field, color: Floats) -> list[_Patch]:
    """The parts that have `color` and those that do not, if a true edge lies between them."""
    glance = _distances(image[::4, ::4], color) > 0.75 * FAINT_STEP
    if not _inner(glance & patch.mask[::4, ::4], 2).any():
        return []
    gaps = _distances(image, color)
    others = gaps[_inner((gaps > 0.75 * FAINT_STEP) & patch.mask, 5)]
    step = float(np.percentile(others[:: len(others) // 500 + 1], 20)) if len(others) >= 20 else 0
    odd = (gaps > step / 2) & patch.mask
    border = (cv2.dilate(odd.view(np.uint8), _SQUARE) > 0) & patch.mask & ~odd
    usual = _inner(patch.mask & ~odd, 5)
    if step < FAINT_STEP or not (border.any() and usual.any()) or gaps[usual].mean() > step / 4:
        return []
    # Across a true edge the whole step is made within a few pixels; shading goes on rising.
    rise, further = (
        np.median(cv2.dilate(gaps, np.ones((span, span), np.uint8))[border]) for span in (7, 13)
    )
    if rise < 0.8 * step or further > 1.2 * rise:
        return []
    parts = [*_patches(usual, 20, patch.window), *_patches(_inner(odd, 5), 20, patch.window)]
    return sorted(parts, key=lambda part: -part.area)


def _grown(part: _Patch, whole: _Patch) -> _Patch:
    """A part that was worn away from the whole, with most of that given back."""
    mask = np.zeros(whole.mask.shape, np.uint8)
    rows, columns = part.points()
    mask[rows - whole.window[0].start, columns - whole.window[1].start] = 1
    grown = cv2.dilate(mask, np.ones((9, 9), np.uint8)) > 0
    return _Patch(whole.window, grown, int(np.count_nonzero(grown)))


def _inner(mask: Flags, span: int) -> Flags:
    """The pixels at the middle of a whole square of the mask."""
    return cv2.erode(mask.view(np.uint8), np.ones((span, span), np.uint8), borderValue=(0,)) > 0


def _centers(rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Floats:
    return np.stack([columns, rows], axis=1).astype(np.float64) + 0.5


def _distances(image: Field, color: Floats) -> Field:
    offsets = cv2.subtract(image, (*color.tolist(), 0.0))  # type: ignore[call-overload]
    return np.sqrt(cv2.transform(offsets * offsets, np.ones((1, 3), np.float32)))


def _patches(
    mask: Flags, least: int, within: tuple[slice, slice] = np.s_[0:, 0:], connectivity: int = 4
) -> list[_Patch]:
    """The connected parts with at least `least` pixels, largest first."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(
        mask.view(np.uint8), connectivity=connectivity
    )

    def each() -> Iterator[_Patch]:
        for label in np.flatnonzero(stats[1:, 4] >= least) + 1:
            left, top, width, height, area = stats[label].tolist()
            own = labels[top : top + height, left : left + width] == label
            top, left = top + within[0].start, left + within[1].start
            yield _Patch(np.s_[top : top + height, left : left + width], own, area)

    return sorted(each(), key=lambda p: (-p.area, p.window[0].start, p.window[1].start))
