"""Telling flat art from textured art, before the work starts."""

from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.process.cores import side_by_side
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.flats import level_gaps, ranges_of
from motionvec_engine.vectorize.reels import Projector
from motionvec_engine.vectorize.segmentation.boundaries import CONTRAST, LENGTH

# RGB levels across five pixels, within which a colour is flat.
FLAT_WITHIN = 4
# Textured art has more than this length of faint boundaries between small regions, in sides of
# the picture.
TEXTURE_LENGTH = 9.5
FAINT_LEVELS, SMALL_PIXELS = 28, 1500
# Or less than this share of it is calm, unless it is an icon so small that it is all edges.
LEAST_CALM, ICON_SIDE = 0.2, 64
# Or this share of it is squares of this side with no calm pixel, whose steps are gentler than
# those of dense line art: half of them, or three quarters with under this length of faint edges.
PHOTOGRAPH_SHARE, PHOTOGRAPH_SIDE, LINE_ART_LEVELS, PHOTOGRAPH_LENGTH = 0.025, 15, 85, 0.6
# Up to this share of what is calm may be shadows and blurs, whose levels bend by under this share
# of their steps.
MOST_RAMPS, LEAST_ROUGHNESS = 0.25, 0.12
# Or this share of its visible pixels are translucent, away from any edge.
TRANSLUCENT_SHARE = 0.03
SAMPLES = 5


class Texture(NamedTuple):
    """What is measured of one picture."""

    faint_length: float
    calm_share: float
    photographed_share: float

    @property
    def is_textured(self) -> bool:
        is_grainy = self.faint_length > TEXTURE_LENGTH or self.calm_share < LEAST_CALM
        return bool(is_grainy or self.photographed_share > PHOTOGRAPH_SHARE)


def is_textured(projector: Projector) -> bool:
    """Whether images would hold it better than flat shapes: photographs, grain and soft alpha."""
    clip = projector.clip
    if clip.has_alpha:
        samples = clip.frames(spread(clip.frame_count, SAMPLES))
        if np.median([_translucent_share(rows) for _, rows in samples]) > TRANSLUCENT_SHARE:
            return True
    pictures = _glances(projector, SAMPLES)
    return any(
        Texture(
            *np.median([found for _, found in side_by_side(measure, pictures)], axis=0)
        ).is_textured
        for measure in (_roughly, partial(_texture, projector))
    )


def has_textured_frame(projector: Projector, count: int) -> bool:
    """Among this many that are evenly spaced."""

    def is_so(rows: Array) -> bool:
        return _roughly(rows).is_textured or _texture(projector, rows).is_textured

    slots = spread(projector.clip.frame_count, count)
    return any(found for _, found in side_by_side(is_so, (r for _, r in projector.pictures(slots))))


def _glances(projector: Projector, count: int) -> list[Array]:
    return [rows for _, rows in projector.pictures(spread(projector.clip.frame_count, count))]


def _texture(projector: Projector, rows: Array) -> Texture:
    frame = projector.segment(rows)
    faint = (frame.points[:, CONTRAST] < FAINT_LEVELS) & (frame.areas[frame.beyond] < SMALL_PIXELS)
    return _roughly(rows, frame.points[:, LENGTH] @ faint / np.sqrt(np.prod(projector.size)))


def _roughly(rows: Array, faint_length: float = 0.0) -> Texture:
    """What is textured with no faint edges is so with them, and a photograph is slow to segment."""
    calm = float(np.mean(ranges_of(rows, 5)[::2, ::2] <= 2 * FLAT_WITHIN))
    calm = 1.0 if max(rows.shape[:2]) <= ICON_SIDE else calm
    gentle_share = 0.5 if faint_length > PHOTOGRAPH_LENGTH else 0.75
    return Texture(faint_length, calm, _photographed_share(rows, gentle_share, MOST_RAMPS * calm))


def may_hold_photograph(projector: Projector) -> bool:
    """Whether some of it is as busy as one, even if that could be line art or a shadow."""
    shares = [_photographed_share(rows, 0.5, 0.0) for rows in _glances(projector, SAMPLES)]
    return bool(np.median(shares) > PHOTOGRAPH_SHARE)


def spread(frame_count: int, count: int) -> Array:
    return ((np.arange(count) + 0.5) * frame_count // count).astype(int)


def _photographed_share(rows: Array, gentle_share: float, most_ramps: float) -> float:
    ranges = ranges_of(rows, 3)
    square = np.ones((PHOTOGRAPH_SIDE, PHOTOGRAPH_SIDE), np.uint8)
    busy = cv2.morphologyEx((ranges > FLAT_WITHIN + 2).astype(np.uint8), cv2.MORPH_OPEN, square) > 0
    is_gentle = busy.any() and np.mean(ranges[busy] < LINE_ART_LEVELS) > gentle_share
    if is_gentle and busy.mean() < most_ramps:
        bends = level_gaps(rows, cv2.blur(rows.astype(np.float32), (3, 3)))
        is_gentle = np.median(bends[busy] / ranges[busy]) > LEAST_ROUGHNESS
    return float(busy.mean()) if is_gentle else 0.0


def _translucent_share(rows: Array) -> float:
    between = cv2.inRange(np.ascontiguousarray(rows[..., 3]), 12, 240)
    return cv2.countNonZero(cv2.erode(between, np.ones((3, 3), np.uint8))) / max(
        int((rows[..., 3] > 11).sum()), 1
    )
