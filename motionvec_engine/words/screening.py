"""Whether a row could be letters, judged cheaply, so that most clips never load the OCR model."""

from __future__ import annotations

from typing import NamedTuple

import cv2
import numpy as np

from motionvec_engine.program import Appearance, Drawing
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.raster import cell_size, layers, once_per_appearance
from motionvec_engine.queries.silhouette import silhouette
from motionvec_engine.words.glyphs import Glyph, Part
from motionvec_engine.words.marks import CONVEX
from motionvec_engine.words.matching import likeness_to_any_letter
from motionvec_engine.words.rows import BENT, Row

ALIKE = 0.88  # share of their area that two shapes have in common, to be the same one
MOST_TRIED = 6  # marks of a row that are compared with letters


class _Form(NamedTuple):
    thumbnail: np.ndarray
    is_convex: bool
    thickness: float
    """Of its strokes, in its own coordinates."""
    stems: float
    """How many strokes a level line through its middle meets."""


def looks_like_letters(row: Row) -> bool:
    """Letters are made of strokes of about one thickness, and are not all one shape."""
    if not _is_wide(row):
        return False
    arts = [mark.art(row.frame) for mark in row.marks]
    forms = [_form(art) for art in arts]
    bent = [index for index, form in enumerate(forms) if not form.is_convex]
    if len(bent) < (BENT if row.one_color else 0.6) * len(forms):
        return False
    if _all_alike(forms):
        return False
    strokes, height = _thicknesses(row), np.ptp(row.boxes[:, 1::2], axis=1).max()
    usual = np.percentile(strokes, 35)
    return bool(usual < 0.4 * height and np.mean(np.abs(np.log(strokes / usual)) < 0.4) > 0.6)


def looks_like_strokes(band: Row) -> bool:
    """Writing is thin strokes of about one thickness, and a level line through it meets many."""
    boxes, strokes = band.boxes, _thicknesses(band)
    forms = [_form(mark.art(band.frame)) for mark in band.marks]
    width, height = np.ptp(boxes[:, ::2]), np.ptp(boxes[:, 1::2])
    stems = sum(form.stems for form in forms if not form.is_convex) + sum(
        f.is_convex for f in forms
    )
    usual = np.median(strokes)
    is_even = np.mean(np.abs(np.log(strokes / usual)) < 0.5) > 0.7
    is_dense = stems >= max(4, 1.2 * width / height)
    return bool(0.02 < usual / height < 0.25 and is_even and is_dense and not _all_alike(forms))


def is_worth_reading(row: Row) -> bool:
    """The last and dearest test: it has shapes like Latin letters, or as many strokes as a word."""
    boxes, forms = row.boxes, [_form(mark.art(row.frame)) for mark in row.marks]
    width, height = np.ptp(boxes[:, ::2]), np.ptp(boxes[:, 1::2])
    stems, stroke = sum(form.stems for form in forms), np.median(_thicknesses(row)) / height
    if stroke > 0.35:
        return False
    is_joined = stems >= max(3.5, 1.7 * len(forms))
    if width > 1.8 * height and 0.045 < stroke < 0.2 and (is_joined or stems >= 8):
        return True
    bent = [Part(row.marks[n], boxes[n]) for n, form in enumerate(forms) if not form.is_convex]
    tried = [Glyph((part,), row.frame, row.angle) for part in bent[:MOST_TRIED]]
    least = 0.68 if len(forms) == 2 else 0.6 if len(forms) < 5 else 0.56
    return bool(tried and np.median([*map(likeness_to_any_letter, tried)]) > least)


def _is_wide(row: Row) -> bool:
    boxes = row.boxes
    return bool(np.ptp(boxes[:, ::2]) >= 0.9 * np.ptp(boxes[:, 1::2]))


def _thicknesses(row: Row) -> Floats:
    poses = [mark.pose(row.frame) for mark in row.marks]
    zooms = np.sqrt([abs(pose.a * pose.d - pose.b * pose.c) for pose in poses])
    return np.array([_form(mark.art(row.frame)).thickness for mark in row.marks]) * zooms + 1e-9


def _all_alike(forms: list[_Form]) -> bool:
    thumbnails = np.array([form.thumbnail for form in forms[:40]])
    shared = np.minimum(thumbnails, thumbnails[:, None]).sum(axis=2)
    same = shared > ALIKE * np.maximum(thumbnails, thumbnails[:, None]).sum(axis=2)
    return len(forms) > 1 and same.mean() > 0.75


@once_per_appearance
def _form(art: Appearance) -> _Form:
    if isinstance(art, Drawing):
        # A drawing's silhouette would trace its edge too, which takes as long again.
        cells, (wide, tall) = [each for _, each in layers(art)], cell_size(art)
    else:
        cells, (wide, tall) = [silhouette(art).mask], silhouette(art).cell
    mask = np.pad(np.any(cells, axis=0), 1).astype(np.uint8) if cells else np.zeros(1, np.uint8)
    if not mask.any():
        return _Form(np.zeros(144, np.float32), True, 1e-6, 0)
    x, y, width, height = cv2.boundingRect(mask)
    ink = mask[y : y + height, x : x + width]
    rims = cv2.findContours(ink, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    corners = cv2.convexHull(np.concatenate(rims))
    hull = cv2.fillConvexPoly(np.zeros_like(ink), corners, 1)
    across, down = np.diff(mask, axis=1) != 0, np.diff(mask, axis=0) != 0
    edge = (across.sum() * tall + down.sum() * wide) * np.pi / 4
    return _Form(
        cv2.resize(ink.astype(np.float32), (12, 12), interpolation=cv2.INTER_AREA).ravel(),
        bool(ink.sum() > CONVEX * hull.sum()),
        float(2 * cv2.countNonZero(mask) * wide * tall / edge),
        float(across[y + height // 3 : y + 2 * height // 3 + 1].sum(axis=1).mean() / 2),
    )
