"""Embedded images."""

import base64
import binascii
import re
from urllib.parse import unquote

from motionvec_engine.program import Affine, Bitmap, MotionVecError, limits
from motionvec_engine.program.images import image_size
from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Properties
from motionvec_engine.svg.reading.geometry import Viewport, is_upright, measure

_DATA_LINK = re.compile(r"\s*data:[^,]{0,200};base64,", re.IGNORECASE)


def keeps_images_upright(matrix: Affine) -> bool:
    return is_upright(matrix) and min(matrix.a, matrix.d) > 0


class ImageReader:
    """Decodes each link of a file once, and counts the pixels against the limits."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[bytes, tuple[int, int]]] = {}
        self._pixels = 0

    def bitmap(
        self, own: Properties, matrix: Affine, viewport: Viewport, may_slice: bool = False
    ) -> Bitmap:
        """With `may_slice`, it may reach past its box, and the caller must clip it."""
        data, (columns, rows) = self.file(own.get("href", ""))
        x, y = (measure(name, own.get(name, "0"), viewport) for name in "xy")
        given = {n: measure(n, own[n], viewport) for n in ("width", "height") if n in own}
        width = given.get("width", given.get("height", rows) * columns / rows)
        height = given.get("height", width * rows / columns)
        if not keeps_images_upright(matrix) or min(width, height) <= 0:
            raise MotionVecError(
                "An image cannot be empty, or turned or mirrored within its object."
            )
        rule = own.get("preserveAspectRatio", "xMidYMid")
        if rule != "none" and width * rows != height * columns:
            placed = values.fit((0, 0, columns, rows), (x, y, width, height), rule, may_slice)
            x, y, width, height = placed.e, placed.f, placed.a * columns, placed.d * rows
        x, y = matrix.apply((x, y)).tolist()
        return Bitmap(data, x, y, width * matrix.a, height * matrix.d)

    def file(self, link: str) -> tuple[bytes, tuple[int, int]]:
        if link not in self._files:
            header = _DATA_LINK.match(link)
            if not header:
                raise MotionVecError(
                    f"It links to {excerpt(link)}, and nothing outside the file is read. "
                    "Embed the image, as base64."
                )
            encoded = "".join(unquote(link[header.end() :]).split()).rstrip("=")
            try:
                data = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
            except (binascii.Error, ValueError):
                raise MotionVecError("The image's data is damaged.") from None
            width, height = image_size(data)
            self._pixels += width * height
            limits.check_total_image_pixels(self._pixels)
            self._files[link] = data, (width, height)
        return self._files[link]
