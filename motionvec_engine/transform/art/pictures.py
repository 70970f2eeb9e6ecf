"""Image files in every form that users have, brought to upright 8-bit sRGB."""

from __future__ import annotations

import io
import struct
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program import Bitmap, MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.limits import MAX_IMAGE_PIXELS, check_image_size

if TYPE_CHECKING:
    from PIL.Image import Image

FORMATS = ["PNG", "JPEG", "WEBP", "GIF", "TIFF", "BMP"]
JPEG_QUALITY = 92
SHARPNESS = 4  # pixels kept for each pixel on screen, so that a zoomed export stays sharp
SMALLEST_KEPT = 256  # pixels along the longer side


def read_picture(data: bytes, name: str) -> Bitmap:
    """A bitmap at one unit a pixel, with its top left corner at the origin."""
    from PIL import Image

    try:
        bitmap, animated = _read(data)
    except Image.DecompressionBombError:
        raise MotionVecError(
            f"{name} is past the limit of {MAX_IMAGE_PIXELS:,} pixels. Scale it down."
        ) from None
    except Image.UnidentifiedImageError:
        raise MotionVecError(
            f"{name} is not an image that can be read. Use SVG, {', '.join(FORMATS)}."
        ) from None
    except (OSError, SyntaxError, ValueError, EOFError, struct.error) as error:
        raise MotionVecError(f"{name} is damaged ({error}). Export it again.") from error
    if animated:
        message = f"{name} holds several pictures. Only the first is used."
        warnings.warn(message, MotionVecWarning, stacklevel=2)
    return bitmap


@lru_cache(maxsize=4)  # The rows of a table mostly share their art.
def _read(data: bytes) -> tuple[Bitmap, bool]:
    from PIL import Image

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        image = Image.open(io.BytesIO(data), formats=FORMATS)
    with image:
        check_image_size(*image.size)
        lossy = image.format in ("JPEG", "MPO")
        return from_image(image, lossy), not lossy and getattr(image, "is_animated", False)


def from_image(image: Image, lossy: bool = False) -> Bitmap:
    from PIL import ImageOps

    return _encode(_to_srgb(ImageOps.exif_transpose(image)), lossy)


@lru_cache(maxsize=8)
def reduced(bitmap: Bitmap, shown_side: int) -> Bitmap:
    """Without the pixels that nobody could see, so that a photograph does not bloat each file."""
    from PIL import Image

    side = max(SHARPNESS * shown_side, SMALLEST_KEPT)
    if max(bitmap.pixel_size) <= 1.25 * side:
        return bitmap
    image = Image.fromarray(bitmap.pixels)
    image.thumbnail((side, side), Image.Resampling.LANCZOS)
    data = _encode(image, bitmap.media_type == "image/jpeg").data
    return Bitmap(data, bitmap.x, bitmap.y, bitmap.width, bitmap.height)


def _encode(image: Image, lossy: bool) -> Bitmap:
    pixels = np.asarray(image)
    if pixels[..., 3].min() < 255:
        return Bitmap.from_pixels(pixels)
    if lossy:
        return Bitmap.from_pixels(
            pixels[..., :3], format="JPEG", quality=JPEG_QUALITY, subsampling=0
        )
    return Bitmap.from_pixels(pixels[..., :3])


def _to_srgb(image: Image) -> Image:
    """RGBA, through the colour profile if the file has one."""
    from PIL import Image

    profile = image.info.get("icc_profile")
    if image.mode.startswith("I") or image.mode == "F":
        # Pillow would clip deep greys to 8 bits instead of scaling them.
        deep = np.asarray(image)
        grey = np.clip(deep * (255.0 if image.mode == "F" else 1 / 257), 0, 255).round()
        alpha = np.where(deep == image.info.get("transparency", -1), 0, 255)
        image = Image.fromarray(np.dstack([grey, alpha]).astype(np.uint8))
    rgba = image.convert("RGBA")
    if not profile:
        return rgba
    try:
        from PIL import ImageCms

        colors = image.convert({"CMYK": "CMYK", "L": "L", "LA": "L"}.get(image.mode, "RGB"))
        target = ImageCms.createProfile("sRGB")
        managed = ImageCms.profileToProfile(colors, io.BytesIO(profile), target, outputMode="RGB")
    except Exception:  # ImageCms may be missing, and with it the class of its errors.
        managed = None
    if managed is None:
        message = "An image's colour profile cannot be read, so its colours may be off."
        warnings.warn(message, MotionVecWarning, stacklevel=2)
        return rgba
    managed.putalpha(rgba.getchannel("A"))
    return managed
