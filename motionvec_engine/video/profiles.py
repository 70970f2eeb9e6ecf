"""ICC profiles, such as the Display P3 of a Mac's screenshots."""

from __future__ import annotations

import io
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from motionvec_engine.program.appearance import Pixels

SAME = 2
"""Levels by which two profiles of sRGB differ through rounding."""


@dataclass(frozen=True)
class Profile:
    name: str
    transform: ImageCms.ImageCmsTransform

    def to_srgb(self, rows: Pixels) -> Pixels:
        converted = np.array(rows)
        converted[..., :3] = np.asarray(self.transform.apply(Image.fromarray(rows).convert("RGB")))
        return converted


@lru_cache(maxsize=8)
def wide_profile(data: bytes) -> Profile | None:
    """None if it is as good as sRGB, or is damaged or not for RGB, which browsers pass over too."""
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(data))
        profile = Profile(
            (source.profile.profile_description or "").strip() or "its colour profile",
            ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), "RGB", "RGB"),
        )
    except (OSError, ImageCms.PyCMSError):
        return None
    lattice = (np.indices((6, 6, 6)).reshape(3, 1, -1).T * 51).astype(np.uint8)
    return profile if np.abs(profile.to_srgb(lattice) - lattice.astype(int)).max() > SAME else None
