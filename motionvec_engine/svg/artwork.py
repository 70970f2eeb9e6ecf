"""Opening plain, still SVG art, such as a logo to put in place of an object."""

import re
import warnings

from motionvec_engine.program import (
    Affine,
    Appearance,
    Bitmap,
    Color,
    Drawing,
    MotionVecError,
    Rectangle,
    Shape,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.svg.art.conics import replace_conic_gradients
from motionvec_engine.svg.art.pieces import NOTHING, Piece, clipped, drawn, isolated, stacked
from motionvec_engine.svg.art.raster import rasterized
from motionvec_engine.svg.art.reader import ArtReader, Place
from motionvec_engine.svg.art.regions import Region
from motionvec_engine.svg.art.text import TextReader
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import ANIMATIONS, Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.images import ImageReader
from motionvec_engine.svg.reading.xml import TOO_DEEP, blaming, notify, parse

# What browsers give a picture that states no size.
_DEFAULT_SIZE = 300.0, 150.0
_PLAIN_IMAGE = re.compile(r"\s*data:image/(png|jpe?g|webp)", re.IGNORECASE)


class Artwork:
    """What a browser draws of an SVG file, in the pixels that it would show it at.

    `piece` is all of it: an image, with a warning, if the model cannot hold it.
    """

    def __init__(self, data: bytes, name: str = "The art") -> None:
        self._document, self._name = _opened(data), name
        self._images, self._texts = ImageReader(), TextReader(self._document)
        root = self._document.root
        _check_links(self._document, self._images)
        with blaming(root):
            self._size, viewport, matrix, self._has_page = _page(self._document.properties(root))
        try:
            self.piece = self._read(Place({}, matrix, viewport))
        except MotionVecError as error:
            self.piece = Piece(self._as_image(str(error).removeprefix("Cannot read ")))
        except RecursionError:
            raise MotionVecError(TOO_DEEP) from None
        if self.piece == NOTHING:
            raise MotionVecError("This SVG file draws nothing. Check that its layers are visible.")
        for animation in list(root.iter("set", *ANIMATIONS))[:1]:
            notify(animation, "art is read as a still picture, without its animations.")

    def appearance(self) -> Appearance:
        """As one drawing, or else as one image."""
        content = self.piece.content
        if self.piece.is_plain and not isinstance(content, tuple):
            return content
        has_shapes = any(isinstance(part.content, Drawing) for part in self.piece.walk())
        return self._as_image("It needs several layers, where one is wanted." * has_shapes)

    def _read(self, place: Place) -> Piece:
        root, page = self._document.root, Rectangle(0, 0, *self._size)
        piece = ArtReader(self._document, self._images, self._texts).piece(root, place, root=True)
        own = self._document.properties(root)
        if (ground := own.get("background-color", own.get("background", "none"))) != "none":
            color = Color.parse(ground)
            piece = stacked([drawn([Shape(page, color)] if color.alpha else []), isolated(piece)])
        return isolated(clipped(piece, Region.inside(page)) if self._has_page else piece)

    def _as_image(self, reason: str) -> Bitmap:
        try:
            image = rasterized(self._document, self._size, self._texts)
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
    document = _opened(data)
    _check_links(document, ImageReader())
    size = _page(document.properties(document.root))[0]
    return rasterized(document, size, TextReader(document), long_side)


def _opened(data: bytes) -> Document:
    root = parse(data)
    replace_conic_gradients(root)
    return Document(root, is_art=True)


def _check_links(document: Document, images: ImageReader) -> None:
    """What no way of drawing it could mend: a link to another file, or a damaged image."""
    for element in document.root.iter("image", "feImage", "use"):
        own = document.properties(element)
        with blaming(element):
            link = own.get("href", "").strip()
            if _PLAIN_IMAGE.match(link):
                images.file(link)
            elif link and not link.startswith(("#", "data:")):
                document.find(link)


def _page(own: Properties) -> tuple[Viewport, Viewport, Affine, bool]:
    """Its size in pixels and in its own units, the way to pixels, and whether it states any."""
    stated = {name: own.get(name, "auto").strip() for name in ("width", "height")}
    # A size in % or em depends on the page around the picture, so counts as none.
    lengths = {
        n: values.length(t)
        for n, t in stated.items()
        if re.fullmatch(r"[\d.e+]+(p[xtc]|in|[cm]m)?", t)
    }
    sides = {name: length for name, length in lengths.items() if length > 0}
    if "viewBox" not in own:
        size = sides.get("width", _DEFAULT_SIZE[0]), sides.get("height", _DEFAULT_SIZE[1])
        return size, size, Affine(), len(sides) == 2
    box = values.view_box(own["viewBox"])
    width = sides.get("width", sides.get("height", box[3]) * box[2] / box[3])
    height = sides.get("height", width * box[3] / box[2])
    rule = own.get("preserveAspectRatio", "xMidYMid")
    return (
        (width, height),
        box[2:],
        values.fit(box, (0, 0, width, height), rule, may_slice=True),
        True,
    )
