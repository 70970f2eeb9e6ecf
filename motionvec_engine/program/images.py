"""Decoding the image files inside a program, as browsers show them."""

from __future__ import annotations

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from motionvec_engine.program import limits
from motionvec_engine.program.errors import MotionVecError

if TYPE_CHECKING:
    from PIL.Image import Image

_ORIENTATION = 0x0112
_QUARTER_TURNS = (5, 6, 7, 8)


def image_size(data: bytes) -> tuple[int, int]:
    """Width and height, from the header alone."""
    with _opened(data) as image:
        return (image.height, image.width) if _orientation(image) in _QUARTER_TURNS else image.size


def decode_image(data: bytes) -> NDArray[np.uint8]:
    """Read-only rows of straight RGBA."""
    from PIL import Image, ImageOps

    with _opened(data) as image:
        upright = image if _orientation(image) == 1 else ImageOps.exif_transpose(image)
        if upright.mode.startswith("I"):
            # Pillow would clip 16-bit grey to 8 bits instead of scaling it.
            upright = Image.fromarray((np.asarray(upright) >> 8).astype(np.uint8))
        return np.asarray(upright.convert("RGBA"))


def as_png(data: bytes) -> bytes:
    """A GIF or a BMP as a PNG, or nothing if it is damaged. Any other file stays as it is."""
    from PIL import Image

    if not data.startswith((b"GIF8", b"BM")):
        return data
    try:
        with Image.open(io.BytesIO(data), formats=["GIF", "BMP"]) as image:
            limits.check_image_size(*image.size)
            image.convert("RGBA").save(buffer := io.BytesIO(), "PNG")
    except (OSError, SyntaxError, ValueError, EOFError, Image.DecompressionBombError):
        return b""
    return buffer.getvalue()


def _orientation(image: Image) -> int:
    # Asked for EXIF data that it has not met yet, Pillow decodes a whole PNG to look for some.
    return image.getexif().get(_ORIENTATION, 1) if "exif" in image.info else 1


@contextmanager
def _opened(data: bytes) -> Iterator[Image]:
    from PIL import Image

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "WEBP"])
        with image:
            limits.check_image_size(*image.size)
            yield image
    except Image.DecompressionBombError:
        raise MotionVecError(
            f"An image is past the limit of {limits.MAX_IMAGE_PIXELS:,} pixels. Scale it down."
        ) from None
    except Image.UnidentifiedImageError:
        raise MotionVecError(
            "An image in the program is damaged, or is not a PNG, JPEG or WebP file."
        ) from None
    except (OSError, SyntaxError, ValueError, EOFError, struct.error) as error:
        raise MotionVecError(f"An image in the program is damaged: {error}") from error
