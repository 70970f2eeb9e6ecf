"""Everything that can stand for an appearance."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from motionvec_engine.program import Appearance, Bitmap, Color, Drawing, MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.perception import as_color
from motionvec_engine.transform.art.pictures import from_image, read_picture
from motionvec_engine.transform.art.text import Text
from motionvec_engine.transform.files import read_bytes, unicode_text

if TYPE_CHECKING:
    from PIL.Image import Image

    from motionvec_engine.svg.artwork import Artwork

Art = Union[PathLike, bytes, Text, Bitmap, Drawing, Color, tuple[int, int, int], "Image"]
"""A file or its bytes, text, a colour, an appearance or a Pillow image."""


def resolve(art: Art) -> Appearance | Color | Text:
    found = resolve_layered(art)
    return found if isinstance(found, Bitmap | Drawing | Color | Text) else found.appearance()


def resolve_layered(art: Art) -> Appearance | Color | Text | Artwork:
    """As `resolve`, but SVG art that needs masks, filters or several layers keeps them."""
    from PIL import Image

    if isinstance(art, Bitmap | Drawing | Color | Text):
        return art
    if isinstance(art, tuple):
        return as_color(art)
    if isinstance(art, Image.Image):
        return from_image(art)
    if isinstance(art, np.ndarray) and art.dtype == np.uint8:
        return from_image(Image.fromarray(art))
    if isinstance(art, bytes):
        return _read(art, "The art")
    if isinstance(art, str) and not os.path.isfile(os.path.expanduser(art)):
        try:
            return as_color(art)
        except MotionVecError:
            raise MotionVecError(
                f"{art!r} is neither a file nor a colour. Check the name and the folder; "
                "for words, use mv.Text or the replace effect's text."
            ) from None
    if isinstance(art, str | os.PathLike):
        return _read(read_bytes(art, "art"), os.fspath(art), Path(art).expanduser().parent)
    raise MotionVecError(f"{art!r} is no appearance. Give a file, a colour or mv.Text.")


def _read(data: bytes, name: str, folder: Path | None = None) -> Appearance | Artwork:
    """By what the bytes are, since suffixes are often wrong."""
    start = unicode_text(data[:64]) or data[:64].decode("latin-1")
    if not (start.lstrip().startswith("<") or data.startswith(b"\x1f\x8b")):
        return read_picture(data, name)
    from motionvec_engine.svg.artwork import Artwork

    try:
        artwork = Artwork(data, name, folder)
    except MotionVecError as error:
        raise MotionVecError(f"{name}: {error}") from error
    plain = artwork.piece.is_plain and not isinstance(artwork.piece.content, tuple)
    return artwork.appearance() if plain else artwork
