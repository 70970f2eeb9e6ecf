"""Choosing the repairs for a clip that went through a palette, and making them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

from motionvec_engine.program.appearance import Pixels
from motionvec_engine.video.restoration.dither import REACH, Dither, find_dither
from motionvec_engine.video.restoration.matte import Matte, find_matte
from motionvec_engine.video.restoration.smear import Smear, can_smear, find_smear


@dataclass(frozen=True)
class PaletteRepairs:
    dither: Dither | None = None
    smear: Smear | None = None
    matte: Matte | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in ("dither", "matte") if getattr(self, name))

    def apply(self, frames: Iterable[tuple[int, Pixels]]) -> Iterator[tuple[int, Pixels]]:
        before: tuple[Pixels, Pixels] | None = None
        for slot, rows in frames:
            if self.dither:
                rgb = np.ascontiguousarray(rows[..., :3])
                clean = _undithered(self.dither, rgb, before)
                before = rgb, clean
                clean = self.smear.undo(rgb, clean) if self.smear else clean
                rows = np.dstack([clean, rows[..., 3:]])
            yield slot, self.matte.undo(rows) if self.matte else rows


def few_colors(rows: Pixels, most: int = 256) -> bool:
    return Image.fromarray(rows).getcolors(most) is not None


def find_repairs(samples: Sequence[Pixels]) -> PaletteRepairs:
    dither = find_dither(samples)
    cleaned = (rows for _, rows in PaletteRepairs(dither).apply(enumerate(samples)))
    if samples[0].shape[2] == 4:
        return PaletteRepairs(dither, matte=find_matte(list(cleaned)))
    smears = dither is not None and all(map(can_smear, samples))
    return PaletteRepairs(dither, find_smear(samples, list(cleaned)) if smears else None)


def _undithered(dither: Dither, rgb: Pixels, before: tuple[Pixels, Pixels] | None) -> Pixels:
    """The same as `dither.undo(rgb)`, worked out only around what changed since `before`."""
    if before is None:
        return dither.undo(rgb)
    left, top, width, height = cv2.boundingRect(cv2.absdiff(rgb, before[0]).reshape(len(rgb), -1))
    if not width:
        return before[1]

    def grown(by: int) -> tuple[slice, slice]:
        across = slice(max(left // 3 - by, 0), (left + width) // 3 + 1 + by)
        return slice(max(top - by, 0), top + height + by), across

    clean, patch = before[1].copy(), np.empty_like(rgb)
    patch[grown(2 * REACH)] = dither.undo(np.ascontiguousarray(rgb[grown(2 * REACH)]))
    clean[grown(REACH)] = patch[grown(REACH)]
    return clean
