"""The region of a mask, from a polygon, an image or an array."""

import os
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.images import decode_image
from motionvec_engine.vectorize.corrections.takes import Flags


def read_region(region: Any, size: tuple[int, int]) -> Flags:
    """A flag for each pixel of the picture."""
    if isinstance(region, str | os.PathLike):
        flags = _resized(_from_image(Path(region)), size)
    else:
        try:
            numbers = np.asarray(region, float)
        except (TypeError, ValueError):
            numbers = np.zeros(0)
        if numbers.ndim != 2 or min(numbers.shape) < 2 or not np.isfinite(numbers).all():
            raise MotionVecError(
                "A mask is an image file, an array with a row for each row of the picture, "
                "or three or more (x, y) corners."
            )
        if numbers.shape[1] == 2:
            corners = (numbers.clip(-1e5, 1e5) * 16 - 8).round().astype(np.int32)
            flags = cv2.fillPoly(np.zeros(size[::-1], np.uint8), [corners], 1, shift=4) > 0
        else:
            flags = _resized(numbers > numbers.max() / 2, size)
    if not flags.any() or flags.all():
        raise MotionVecError(
            f"The mask covers {'all' if flags.any() else 'none'} of the {size[0]}×{size[1]} "
            "picture. It should cover one object: in an image, paint that white on black."
        )
    return flags


def _from_image(path: Path) -> Flags:
    """What is opaque, if anything is clear; else what differs from the border."""
    try:
        if not path.is_file():
            raise MotionVecError(
                f"There is no mask image {path}. Give its path from the corrections file."
            )
        pixels = decode_image(path.read_bytes())
    except OSError as error:
        raise MotionVecError(f"Cannot read the mask {path}: {error.strerror}.") from error
    except MotionVecError as error:
        if path.is_file():
            raise MotionVecError(f"Cannot read the mask {path}. Save it as a PNG file.") from error
        raise
    if pixels[..., 3].min() < 128:
        return pixels[..., 3] > pixels[..., 3].max() // 2
    border = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    apart = np.abs(pixels - np.median(border, axis=0).astype(np.int16)).max(axis=2)
    return apart > apart.max() / 2


def _resized(flags: Flags, size: tuple[int, int]) -> Flags:
    height, width = flags.shape
    if abs(width * size[1] / (height * size[0]) - 1) > 0.02:
        raise MotionVecError(
            f"The mask is {width}×{height} and the picture is {size[0]}×{size[1]}. "
            "Paint it over a whole frame."
        )
    return cv2.resize(flags.astype(np.float32), size, interpolation=cv2.INTER_LINEAR) > 0.5
