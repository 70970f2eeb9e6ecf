"""The fringe of a transparent GIF: soft edges mixed with a matte colour, and then made opaque."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from motionvec_engine.program.appearance import Pixels

OFF_LINE = 14
"""Levels by which a palette may move a mix off the line between its two colours."""
DISTINCT = 40
"""Levels between a colour and the matte, below which their mix says little about coverage."""
MIXED_SHARE, FEWEST_PIXELS, FEWEST_SHADES = 0.6, 12, 3
"""Of the edge pixels that differ from the inside, how many must be mixes, and how varied."""
_STEPS = np.mgrid[-2:3, -2:3].reshape(2, -1)


@dataclass(frozen=True)
class Matte:
    color: tuple[int, ...]

    def undo(self, rgba: Pixels) -> Pixels:
        """Each mixed pixel gets the colour beside it, and its share of that as its alpha."""
        rim = _Rim(rgba)
        fits, colors, shares = rim.unmixed(self.color)
        rows = rgba.copy()
        rows[rim.y[fits], rim.x[fits]] = np.column_stack([colors, np.rint(shares * 255)])[fits]
        return rows


def find_matte(samples: Sequence[Pixels]) -> Matte | None:
    """A drawn outline is not one: it has a single shade, or does not follow the colours inside."""
    if any(((rgba[..., 3] > 0) & (rgba[..., 3] < 255)).any() for rgba in samples):
        return None
    rims = [_Rim(rgba) for rgba in samples]
    edge, inner = (np.concatenate(parts) for parts in zip(*(r.pairs() for r in rims), strict=True))
    if len(edge) < FEWEST_PIXELS:
        return None
    best, most = None, MIXED_SHARE * len(edge)
    for color in _candidates(edge, inner):
        share, off = _mix(edge, inner, np.array(color))
        mixed = off <= OFF_LINE
        shades = np.bincount((share[mixed] * 8).astype(int), minlength=9)[1:8]
        varied = np.count_nonzero(shades > 0.03 * len(edge)) >= FEWEST_SHADES
        # White and black come first, and another colour must do clearly better.
        if varied and np.count_nonzero(mixed) > most:
            best, most = Matte(color), np.count_nonzero(mixed) + 0.05 * len(edge)
    return best


def _candidates(edge: np.ndarray, inner: np.ndarray) -> list[tuple[int, ...]]:
    """White, black, where the lines from the inside through the edge meet, and their far end."""
    lengths = np.linalg.norm(edge - inner, axis=1)
    along = (edge - inner) / lengths[:, None]
    across = (np.eye(3) - along[:, :, None] * along[:, None]) * lengths[:, None, None] ** 2
    furthest = edge[lengths.argmax()]
    # With one colour the lines are all the same line, and the pull settles where on it.
    pull = 1e-3 * np.sum(lengths**2)
    pushes = np.einsum("nij,nj->i", across, inner)
    meeting = np.linalg.solve(
        across.sum(axis=0) + pull * np.eye(3),
        pushes + pull * furthest,
    )
    found = (tuple(np.clip(np.rint(c), 0, 255).astype(int).tolist()) for c in (meeting, furthest))
    return [(255, 255, 255), (0, 0, 0), *found]


def _mix(pixel: np.ndarray, color: np.ndarray, matte: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of `color` in the mix with `matte` that is nearest to `pixel`, and its distance."""
    span, seen = color - matte, pixel - matte
    length = (span**2).sum(axis=-1)
    share = np.clip((seen * span).sum(axis=-1) / np.maximum(length, 1), 0, 1)
    off = np.linalg.norm(seen - share[..., None] * span, axis=-1)
    return share, np.where(length < DISTINCT**2, np.inf, off)


class _Rim:
    """The opaque pixels that touch a clear one, each with the 5 × 5 pixels around it."""

    def __init__(self, rgba: Pixels) -> None:
        opaque = (rgba[..., 3] == 255).view(np.uint8)
        inside = cv2.erode(opaque, np.ones((3, 3), np.uint8))
        self.y, self.x = np.nonzero(opaque > inside)
        y = np.clip(self.y[:, None] + _STEPS[0], 0, opaque.shape[0] - 1)
        x = np.clip(self.x[:, None] + _STEPS[1], 0, opaque.shape[1] - 1)
        self._own = rgba[self.y, self.x, :3].astype(np.float32)
        self._around = rgba[y, x, :3].astype(np.float32)
        self._opaque, self._inside = opaque[y, x] > 0, inside[y, x] > 0
        self._distances = np.hypot(*_STEPS)

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The pixels that differ from the nearest one inside, and those."""
        nearest = np.where(self._inside, self._distances, np.inf).argmin(axis=1)
        inner = self._around[np.arange(len(nearest)), nearest]
        differs = self._inside.any(axis=1) & (np.linalg.norm(self._own - inner, axis=1) > OFF_LINE)
        return self._own[differs], inner[differs]

    def unmixed(self, matte: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each pixel: whether it is a mix, of which colour, and its share."""
        shares, off = _mix(self._own[:, None], self._around, np.array(matte, np.float32))
        # A line too thin to have an inside takes its strongest pixel for its colour.
        cost = np.where(self._inside, off + 4 * self._distances, 100 + 100 * shares)
        cost[~self._opaque | (off > OFF_LINE)] = np.inf
        best = np.arange(len(cost)), cost.argmin(axis=1)
        return np.isfinite(cost[best]), self._around[best], shares[best]
