"""Where an object's outline is, and whether a turn would show at all."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import (
    Bitmap,
    Drawing,
    LinearGradient,
    Object,
    RadialGradient,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.queries import silhouette

Points = NDArray[np.complex128]
"""Points as x + iy, which makes turning them a product."""

# The outline is stood for by its farthest point in this many directions. On a circle they miss at
# most 2% of any displacement.
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(16) + 0.01) / 16)
# Of the full range of a colour: what compression noise may differ by round a plain ring.
_RING_NOISE = 0.06


def hull(points: Points) -> Points:
    """The outermost few of some points. An affine error is greatest at one of them."""
    return points[np.unique((points[:, None] * _DIRECTIONS.conj()).real.argmax(axis=0))]


def outline(obj: Object) -> Points:
    """The outermost points of all the object's looks, in its own coordinates."""
    looks = {id(look.appearance): look.appearance for look in obj.appearance.keys}
    return hull(
        np.concatenate([silhouette.hull(appearance) @ [1, 1j] for appearance in looks.values()])
    )


def middle(points: Points) -> complex:
    """The centre of the box round the points."""
    x, y = points.real, points.imag
    return complex(x.min() + x.max(), y.min() + y.max()) / 2


def place(matrices: Floats, points: Points) -> Points:
    """n×m: m points (or n×m) under each of n matrices."""
    columns = matrices[:, 0] + 1j * matrices[:, 1]
    placed = columns[:, :1] * points.real + columns[:, 1:2] * points.imag + columns[:, 2:]
    return np.asarray(placed, complex)


def as_matrices(x_axis: Points, y_axis: Points, origin: Points) -> Floats:
    """n×3×3, from where n transforms take the two unit steps and the origin."""
    columns = np.stack([x_axis, y_axis, origin], axis=1)
    return np.stack([columns.real, columns.imag, np.tile([0, 0, 1], (len(columns), 1))], axis=1)


def centre_of_symmetry(obj: Object, slack: float) -> complex | None:
    """The point about which every look can turn with no edge moving more than `slack`, if any."""
    centres: list[complex] = []
    for look in obj.appearance.keys:
        art = look.appearance
        centre = (
            _round_bitmap(art, slack) if isinstance(art, Bitmap) else _round_drawing(art, slack)
        )
        if centre is None or (centres and abs(centre - centres[0]) > slack / 2):
            return None
        centres.append(centre)
    return centres[0]


def _round_drawing(drawing: Drawing, slack: float) -> complex | None:
    left, top, right, bottom = drawing.bounds
    centre = complex(left + right, top + bottom) / 2
    for shape in drawing.shapes:
        if isinstance(shape.fill, LinearGradient) or (
            isinstance(shape.fill, RadialGradient)
            and abs(complex(*shape.fill.center) - centre) > slack / 2
        ):
            return None
        for contour in shape.geometry.contours:
            if not contour.closed or np.ptp(np.abs(contour.flatten(4) @ [1, 1j] - centre)) > slack:
                return None
    return centre


def _round_bitmap(bitmap: Bitmap, slack: float) -> complex | None:
    pixels = bitmap.pixels
    rows, columns = np.nonzero(pixels[..., 3] > pixels[..., 3].max() // 2)
    if not len(rows) or abs(np.ptp(rows) - np.ptp(columns)) > 2 + np.ptp(rows) / 50:
        return None
    height, width = pixels.shape[:2]
    x = bitmap.x + (np.arange(width) + 0.5) * bitmap.width / width
    y = bitmap.y + (np.arange(height) + 0.5) * bitmap.height / height
    alpha = pixels[..., 3] / np.float32(255)
    centre = complex(alpha.sum(axis=0) @ x, alpha.sum(axis=1) @ y) / float(alpha.sum())
    # Rings a quarter of a pixel wide. A picture that stops short of a ring is clear out there.
    pixel = bitmap.width / width
    radius = np.abs(x + 1j * y[:, None] - centre)
    left, top, right, bottom = bitmap.bounds
    inside = min(centre.real - left, right - centre.real, centre.imag - top, bottom - centre.imag)
    if (alpha[radius > inside + pixel] > 0.5).any():
        return None
    ring = (radius * 4 / pixel).astype(int).ravel()
    counts = np.maximum(np.bincount(ring), 1)
    for plane in (alpha, *(pixels[..., k] * alpha / 255 for k in range(3))):
        profile = np.bincount(ring, plane.ravel()) / counts
        # An edge that is off by `slack` changes a pixel by the edge's height times that.
        window = np.lib.stride_tricks.sliding_window_view(np.pad(profile, 4, "edge"), 9)
        allowed = _RING_NOISE + np.ptp(window, axis=1) * min(slack / pixel, 0.5)
        if (np.abs(plane.ravel() - profile[ring]) > allowed[ring]).sum() > len(rows) / 2000:
            return None
    return centre
