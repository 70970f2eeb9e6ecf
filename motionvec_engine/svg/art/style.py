"""The properties that art hands down from an element to those in it."""

import re

from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.document import Properties
from motionvec_engine.svg.reading.still import INHERITED

_INHERITED = INHERITED | {
    "clip-rule", "dominant-baseline", "alignment-baseline", "font-family", "font-style",
    "font-weight", "image-rendering", "letter-spacing", "marker", "marker-start", "marker-mid",
    "marker-end", "text-anchor", "white-space", "word-spacing", "writing-mode",
}  # fmt: skip
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_SIZES = {"x-small": 10, "small": 13, "medium": 16, "large": 18, "x-large": 24, "xx-large": 32}
_SHORTHAND = re.compile(
    r"\s*(.{0,80}?)(?<![\d.])([\d.]+(?:px|pt|r?em|%|mm))(?:/\S+)?\s+(.+)", re.DOTALL
)


def inherit(style: Properties, own: Properties) -> Properties:
    """The style inside an element."""
    own = {**_longhands(own["font"]), **own} if "font" in own else own
    changes = {n: own[n] for n in _INHERITED & own.keys() if own[n].strip() not in ("inherit", "")}
    if _SPACE in own:
        changes["xml:space"] = own[_SPACE]
    if (size := own.get("font-size", "inherit").strip()) != "inherit":
        whole = 16.0 if size.endswith("rem") else font_size(style)
        if size.endswith("em"):
            changes["font-size"] = repr(values.length(size.rstrip("rem")) * whole)
        else:
            changes["font-size"] = repr(_SIZES.get(size) or values.length(size, whole))
    return {**style, **changes} if changes else style


def font_size(style: Properties) -> float:
    return float(style.get("font-size", 16))


def _longhands(font: str) -> dict[str, str]:
    if not (found := _SHORTHAND.fullmatch(font)):
        return {}
    words = found[1].split()
    weight = next((w for w in words if w.isdigit() or w.startswith("bold")), "normal")
    slant = "italic" if {"italic", "oblique"} & set(words) else "normal"
    parts = {"size": found[2], "family": found[3], "weight": weight, "style": slant}
    return {f"font-{name}": text for name, text in parts.items()}
