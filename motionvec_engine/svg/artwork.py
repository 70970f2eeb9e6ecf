"""Opening plain, still SVG art, such as a logo to put in place of an object."""

import re
import warnings
from functools import partial
from pathlib import Path

from motionvec_engine.program import (
    Appearance,
    Bitmap,
    Drawing,
    MotionVecError,
    Rectangle,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg.art.cascade import resolve_css
from motionvec_engine.svg.art.clip_shapes import replace_clip_shapes
from motionvec_engine.svg.art.conics import replace_conic_gradients
from motionvec_engine.svg.art.linear_light import resample_gradients
from motionvec_engine.svg.art.links import embed_links
from motionvec_engine.svg.art.page import Page
from motionvec_engine.svg.art.pieces import NOTHING, Piece, clipped, isolated
from motionvec_engine.svg.art.raster import rasterized
from motionvec_engine.svg.art.reader import ArtReader, Place
from motionvec_engine.svg.art.regions import Region
from motionvec_engine.svg.art.text import TextReader
from motionvec_engine.svg.reading.document import ANIMATIONS, Document
from motionvec_engine.svg.reading.images import ImageReader
from motionvec_engine.svg.reading.xml import TOO_DEEP, blaming, notify, parse

_PLAIN_IMAGE = re.compile(r"\s*data:image/(png|jpe?g|webp)", re.IGNORECASE)


class Artwork:
    """What a browser draws of an SVG file, in the pixels that it would show it at.

    `piece` is all of it: an image, with a warning, if the model cannot hold it. Images and
    style sheets that it links to are looked for in `folder`.
    """

    def __init__(self, data: bytes, name: str = "The art", folder: Path | None = None) -> None:
        self._name = name
        try:
            self._document, self._page, self._images, self._texts = _opened(data, folder)
            self.piece = self._read()
        except RecursionError:
            raise MotionVecError(TOO_DEEP) from None
        if self.piece == NOTHING:
            raise MotionVecError("This SVG file draws nothing. Check that its layers are visible.")
        for animation in list(self._document.root.iter("set", *ANIMATIONS))[:1]:
            notify(animation, "art is read as a still picture, without its animations.")

    def appearance(self) -> Appearance:
        """As one drawing, or else as one image."""
        content = self.piece.content
        if self.piece.is_plain and not isinstance(content, tuple):
            return content
        has_shapes = any(isinstance(part.content, Drawing) for part in self.piece.walk())
        return self._as_image("It needs several layers, where one is wanted." * has_shapes)

    def _read(self) -> Piece:
        page, reader = self._page, ArtReader(self._document, self._images, self._texts)
        try:
            place = Place({}, page.matrix, page.viewport)
            piece = reader.piece(self._document.root, place, root=True)
            if page.is_stated:
                piece = clipped(piece, Region.inside(Rectangle(0, 0, *page.size)))
        except MotionVecError as error:
            return Piece(self._as_image(str(error).removeprefix("Cannot read ")))
        return isolated(piece)

    def _as_image(self, reason: str) -> Bitmap:
        try:
            image = rasterized(self._document, self._page, self._texts)
        except MotionVecError as error:
            raise MotionVecError(f"{reason} {error}".strip()) from None
        if reason:
            message = f"{self._name} becomes an image, which cannot be edited as shapes: {reason}"
            warnings.warn(message, MotionVecWarning, stacklevel=3)
        return image


def read_artwork(data: bytes) -> Appearance:
    return Artwork(data).appearance()


def picture_of(data: bytes, long_side: float) -> Bitmap:
    """The art's page in pixels."""
    document, page, _, texts = _opened(data, None)
    return rasterized(document, page, texts, long_side)


def _opened(data: bytes, folder: Path | None) -> tuple[Document, Page, ImageReader, TextReader]:
    """As plain SVG that needs no other file, and the readers of its images and its text."""
    root, images = parse(data), ImageReader()
    replace_conic_gradients(root)
    embed_links(root, folder)
    resolve_css(Document(root, is_art=True))
    with blaming(root):
        page = Page.of(root)
        page.unfold(root)
    # No way of drawing it could mend a damaged image.
    for element in root.iter("image", "feImage"):
        if _PLAIN_IMAGE.match(link := element.get("href", "")):
            with blaming(element):
                images.file(link)
    document = Document(root, is_art=True)
    texts = TextReader(document)
    replace_clip_shapes(root, partial(ArtReader(document, images, texts).box_of, page.viewport))
    resample_gradients(document)
    return Document(root, is_art=True), page, images, texts
