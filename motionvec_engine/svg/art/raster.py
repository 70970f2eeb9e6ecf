"""Art as an image, drawn by resvg, for what the model cannot hold."""

import math
from contextlib import suppress
from copy import deepcopy

from lxml import etree

from motionvec_engine.program import Bitmap, MotionVecError
from motionvec_engine.svg.art.adding import add_up
from motionvec_engine.svg.art.page import Page
from motionvec_engine.svg.art.style import inherit
from motionvec_engine.svg.art.text import TextReader
from motionvec_engine.svg.dialect import SVG
from motionvec_engine.svg.numbers import parse_numbers
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import ANIMATIONS, Document, Properties
from motionvec_engine.svg.reading.xml import Element
from motionvec_engine.typesetting import fonts

LONG_SIDE = 2048
"""Pixels. Whoever places the image drops those that would never be seen."""
_MOST_LOOKS, _LEAST_SIDE = 3e8, 512
# resvg takes a radius of 0 for 1.
_NO_RADIUS = 0.0001

_LEFT_OUT = {*ANIMATIONS, "set", "script", "style", "metadata", "title", "desc", "foreignObject"}
# resvg reads these only from a style, as browsers do.
_STYLES = ("mix-blend-mode", "isolation", "font-kerning", "image-rendering")


def rasterized(
    document: Document, page: Page, texts: TextReader, long_side: float = LONG_SIDE
) -> Bitmap:
    """The document must be plain SVG, and refer to nothing outside itself."""
    try:
        import resvg_py
    except ImportError:
        raise MotionVecError(
            "Drawing it as an image needs the package resvg-py. Install that, or export a PNG."
        ) from None
    files: dict[str, None] = {}
    size = page.size
    root = _resolved(document, document.root, None, {}, texts, files)
    if files:
        # For letters that the chosen fonts lack.
        files |= {str(font.path): None for font in fonts.fallbacks(400, False)}
    if root.get("viewBox") is None:
        root.set("viewBox", f"0 0 {size[0]} {size[1]}")
    long_side = min(long_side, LONG_SIDE, _split_spreads(root))
    for name, side in zip(("width", "height"), size, strict=True):
        root.set(name, str(max(round(side * long_side / max(size)), 1)))

    def draw(tree: Element) -> bytes:
        text = etree.tostring(tree, encoding="unicode")
        try:
            data = resvg_py.svg_to_bytes(text, skip_system_fonts=True, font_files=[*files], dpi=96)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in Rust is no `Exception`.
            raise MotionVecError(f"It cannot be drawn ({error}). Export it as a PNG.") from None
        return bytes(data)

    add_up(root, page.area, draw)
    return Bitmap(draw(root), 0, 0, *size)


def _split_spreads(root: Element) -> float:
    """The long side, in pixels, at which the shadows with a spread take a second or two.

    resvg looks at a whole square around each pixel. A row and then a column give the same.
    """
    page, reach = max(values.view_box(root.get("viewBox"))[2:]), 0.0
    for across in list(root.iter(f"{{{SVG}}}feMorphology")):
        radii = parse_numbers(across.get("radius", "0")).tolist()
        if not radii or min(radii) <= 0:
            continue
        down = deepcopy(across)
        down.attrib.pop("in", None)
        across.attrib.pop("result", None)
        across.set("radius", f"{radii[0]} {_NO_RADIUS}")
        down.set("radius", f"{_NO_RADIUS} {radii[-1]}")
        across.addnext(down)
        reach += (radii[0] + radii[-1]) / page
    # Each pass looks at two rows or columns, of twice the radius.
    return max((_MOST_LOOKS / (4 * reach)) ** (1 / 3), _LEAST_SIDE) if reach else math.inf


def _resolved(
    document: Document,
    element: Element,
    parent: Element | None,
    style: Properties,
    texts: TextReader,
    files: dict[str, None],
) -> Element:
    """A copy as resvg wants it, with the fonts that we would choose."""
    tag, own = f"{{{SVG}}}{element.tag}", dict(document.properties(element))
    copy = (
        etree.Element(tag, nsmap={None: SVG}) if parent is None else etree.SubElement(parent, tag)
    )
    # For warnings. lxml can set no later line.
    copy.sourceline, style = min(element.sourceline or 1, 2**16 - 1), inherit(style, own)
    with suppress(MotionVecError):
        if element.tag in ("text", "tspan", "textPath"):
            font = texts.font(element, style)
            own["font-family"], files[str(font.path)] = f"'{font.family}'", None
            own["font-weight"] = str(round(font.weight, -2))
            own |= {"font-style": "italic" if font.italic else "normal"}
            own |= {"font-size": style.get("font-size", "16")}
    own["style"] = ";".join(f"{name}:{text}" for name in _STYLES if (text := own.pop(name, "")))
    if not own.get("href", "#").strip().startswith(("#", "data:")):
        del own["href"]
    copy.attrib.update(own)
    copy.text, copy.tail = element.text, element.tail if parent is not None else None
    for child in element:
        if child.tag not in _LEFT_OUT:
            _resolved(document, child, copy, style, texts, files)
    return copy
