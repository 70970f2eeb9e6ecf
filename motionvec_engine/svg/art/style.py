"""The properties that art hands down from an element to those in it."""

from functools import reduce

from motionvec_engine.svg.reading import still
from motionvec_engine.svg.reading.document import Document, Properties
from motionvec_engine.svg.reading.xml import Element

SPACE = "{http://www.w3.org/XML/1998/namespace}space"
INHERITED = still.INHERITED | {
    "clip-rule", "color-interpolation", "direction", "dominant-baseline", "alignment-baseline",
    "font-family", "font-kerning", "font-size", "font-stretch", "font-style", "font-variant",
    "font-weight", "image-rendering", "letter-spacing", "marker", "marker-start", "marker-mid",
    "marker-end", "text-anchor", "text-transform", "white-space", "word-spacing", "writing-mode",
    SPACE,
}  # fmt: skip


def inherit(style: Properties, own: Properties) -> Properties:
    """The style inside an element."""
    changes = {name: own[name] for name in INHERITED & own.keys()}
    return {**style, **changes} if changes else style


def font_size(style: Properties) -> float:
    return float(style.get("font-size", 16))


def style_at(document: Document, element: Element) -> Properties:
    """The style inside an element where it stands, which may not be where it is used."""
    return reduce(inherit, map(document.properties, [element, *element.iterancestors()][::-1]), {})


def is_in_linear_light(style: Properties) -> bool:
    return style.get("color-interpolation", "").lower() == "linearrgb"
