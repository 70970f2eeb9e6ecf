"""Reading plain, still SVG art, such as a logo to put in place of an object."""

from motionvec_engine.program import Affine, Drawing, MotionVecError
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.still import StillReader
from motionvec_engine.svg.reading.xml import blaming, notify, parse

# What browsers give a picture that states no size.
_DEFAULT_SIZE = 300.0, 150.0


def read_artwork(data: bytes) -> Drawing:
    """The shapes of an SVG file, in the pixels that a browser would show them at.

    What a drawing can only come close to gets a warning, and what it cannot hold an error.
    """
    document = Document(parse(data))
    root = document.root
    with blaming(root):
        viewport, matrix = _page(document.properties(root))
    # With its size read, the root is a group like any other.
    root.tag = "g"
    drawing, animated = StillReader(document, viewport).read([root], {}, {}, matrix)
    if not isinstance(drawing, Drawing):
        raise MotionVecError("This SVG file only wraps an image. Use the image file itself.")
    if not any(shape.fill or shape.stroke for shape in drawing.shapes):
        raise MotionVecError("This SVG file draws nothing. Check that its layers are visible.")
    for animations in list(animated.values())[:1]:
        notify(animations[0], "art is read as a still picture, without its animations.")
    return drawing


def _page(own: Properties) -> tuple[Viewport, Affine]:
    """The size in the file's own units, and the way from those to pixels."""
    stated = {name: own.get(name, "auto").strip() for name in ("width", "height")}
    # A size in % or em depends on the page around the picture, so counts as none.
    sides = {n: values.length(t) for n, t in stated.items() if not t.endswith(("%", "em", "auto"))}
    if "viewBox" not in own:
        size = sides.get("width", _DEFAULT_SIZE[0]), sides.get("height", _DEFAULT_SIZE[1])
        return size, Affine()
    box = values.view_box(own["viewBox"])
    width = sides.get("width", sides.get("height", box[3]) * box[2] / box[3])
    height = sides.get("height", width * box[3] / box[2])
    rule = own.get("preserveAspectRatio", "xMidYMid")
    return box[2:], values.fit(box, (0, 0, width, height), rule)
