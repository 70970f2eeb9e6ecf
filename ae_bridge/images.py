"""Bitmaps as files that Lottie players and After Effects can read: PNG or JPEG, each once."""

from __future__ import annotations

import hashlib
import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from motionvec_engine.program import Bitmap
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.files import write_atomically

# Root mean square, in levels. A lossy WebP is itself further than this from its source, and
# would grow tenfold as an exact PNG.
RECODING_ERROR = 2.0


@dataclass(frozen=True, eq=False)
class Picture:
    """An image file. Its name comes from its pixels, so no export spoils another's images."""

    name: str
    size: tuple[int, int]
    data: bytes = field(repr=False)

    @property
    def media_type(self) -> str:
        return "image/jpeg" if self.name.endswith(".jpg") else "image/png"


class Images:
    """The pictures of one export. With `compact`, a small file comes before exact pixels."""

    def __init__(self, compact: bool) -> None:
        self.compact = compact
        self.approximated = 0
        self._by_data: dict[bytes, Picture] = {}
        self._by_pixels: dict[bytes, Picture] = {}

    @property
    def pictures(self) -> list[Picture]:
        return list(self._by_pixels.values())

    def picture(self, bitmap: Bitmap) -> Picture:
        if bitmap.data not in self._by_data:
            # A twin decodes, so that the program is not left holding every image's pixels.
            pixels = Bitmap(bitmap.data, 0, 0, 1, 1).pixels
            digest = hashlib.sha256(repr(pixels.shape).encode() + pixels.tobytes()).digest()
            if digest not in self._by_pixels:
                data = self._encode(bitmap.data, pixels)
                suffix = "png" if data.startswith(b"\x89PNG") else "jpg"
                size = pixels.shape[1], pixels.shape[0]
                self._by_pixels[digest] = Picture(f"image_{digest.hex()[:12]}.{suffix}", size, data)
            self._by_data[bitmap.data] = self._by_pixels[digest]
        return self._by_data[bitmap.data]

    def write(self, folder: Path) -> None:
        for picture in self.pictures:
            write_atomically(folder / picture.name, picture.data)

    def _encode(self, data: bytes, pixels: Pixels) -> bytes:
        with Image.open(io.BytesIO(data)) as source:
            plain = self.compact or source.mode in ("RGB", "RGBA")
            if source.format == "PNG" and plain:
                return data
            # Some readers obey an EXIF rotation and some do not; few read CMYK.
            if source.format == "JPEG" and source.mode == "RGB" and "exif" not in source.info:
                return data
        opaque = bool((pixels[..., 3] == 255).all())
        # Colours under transparent pixels cost bytes, and show in players that filter them.
        shown = np.where(pixels[..., 3:] > 0, pixels, 0) if self.compact else pixels
        image = Image.fromarray(shown).convert("RGB" if opaque else "RGBA")
        exact = _saved(image, "PNG")
        if not self.compact:
            return exact
        if image.getcolors(256):
            return min(exact, _saved(_indexed(shown), "PNG"), key=len)
        if b"VP8L" in data[:64]:
            return exact
        method = Image.Quantize.MEDIANCUT if opaque else Image.Quantize.FASTOCTREE
        drafts = [_saved(image.quantize(256, method, dither=Image.Dither.NONE), "PNG")]
        if opaque:
            drafts += [_saved(image, "JPEG", quality=q, subsampling=0) for q in (85, 95)]
        close = [draft for draft in drafts if _distance(draft, pixels) <= RECODING_ERROR]
        best = min([exact, *close], key=len)
        self.approximated += best is not exact
        return best


def _saved(image: Image.Image, format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()


def _indexed(pixels: Pixels) -> Image.Image:
    """Exactly, for pixels of at most 256 colours."""
    colors, indices = np.unique(np.ascontiguousarray(pixels).view(np.uint32), return_inverse=True)
    image = Image.fromarray(indices.reshape(pixels.shape[:2]).astype(np.uint8))
    image.putpalette(colors.tobytes(), "RGBA")
    return image


def _distance(data: bytes, pixels: Pixels) -> float:
    def premultiplied(rgba: Pixels) -> np.ndarray:
        return np.asarray(Image.fromarray(rgba).convert("RGBa"), np.float32)

    apart = premultiplied(Bitmap(data, 0, 0, 1, 1).pixels) - premultiplied(pixels)
    return float(np.sqrt(np.mean(apart[pixels[..., 3] > 0] ** 2)))
