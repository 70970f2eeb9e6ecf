"""CSS's shapes in `clip-path`, such as `circle()` and `inset()`, as `<clipPath>` elements."""

import math
import re
from collections.abc import Callable

from lxml import etree

from motionvec_engine.program import Affine, MotionVecError
from motionvec_engine.svg.art.css_transforms import spelled
from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.xml import Element, notify

_BOX = re.compile(r"\b(fill|content|padding|stroke|border|margin|view)-box\b")
_SHAPE = re.compile(r"(circle|ellipse|inset|polygon|path)\(([^()]*)\)")
_Shape = tuple[str, dict[str, object]]


def replace_clip_shapes(root: Element, box_of: Callable[[Element, str], Affine]) -> None:
    """`box_of` leads from the unit square to an element's "fill", "stroke" or "view" box."""
    for index, element in enumerate(root.xpath(".//*[@clip-path]")):
        text = element.get("clip-path")
        if text == "none" or text.startswith("url("):
            continue
        named = "".join(_BOX.findall(text)[:1])
        kind = {"view": "view", **dict.fromkeys(["fill", "content", "padding"], "fill")}
        try:
            box = box_of(element, kind.get(named, "stroke"))
            tag, own = _shape(_BOX.sub("", text).strip() or "inset(0)", (box.a, box.d))
        except MotionVecError as error:
            notify(element, f"its clip-path, {excerpt(text)}, is left out. {error}")
            del element.attrib["clip-path"]
            continue
        own |= {"transform": spelled(Affine.translate(box.e, box.f)), "visibility": "visible"}
        holder = etree.SubElement(root, "clipPath", id=f"motionvec-clip-{index}")
        etree.SubElement(holder, tag, {name: str(value) for name, value in own.items()})
        element.set("clip-path", f"url(#{holder.get('id')})")


def _shape(text: str, size: Viewport) -> _Shape:
    """An element's tag and attributes, measured from the corner of a box of `size`."""
    if not (found := _SHAPE.fullmatch(text)):
        raise MotionVecError("Use circle(), ellipse(), inset(), polygon() or path().")
    kind, arguments = found.groups()
    if kind == "inset":
        return _inset(arguments, size)
    if kind in ("circle", "ellipse"):
        return _oval(kind, arguments, size)
    rule = "evenodd" if "evenodd" in arguments else "nonzero"
    arguments = re.sub(r"(evenodd|nonzero)\s*,", "", arguments)
    if kind == "path":
        return "path", {"d": arguments.strip("\"' "), "clip-rule": rule}
    words = arguments.replace(",", " ").split()
    points = " ".join(str(values.length(word, size[n % 2])) for n, word in enumerate(words))
    return "polygon", {"points": points, "clip-rule": rule}


def _oval(kind: str, arguments: str, size: Viewport) -> _Shape:
    radii, _, position = f" {arguments}".partition(" at ")
    x, y = values.position(position or "center", size)
    across, down = (abs(x), abs(size[0] - x)), (abs(y), abs(size[1] - y))

    def radius(index: int, sides: tuple[float, ...], whole: float) -> float:
        word = [*radii.split(), "closest-side", "closest-side"][index]
        reaches = {"closest-side": min(sides), "farthest-side": max(sides)}
        return reaches[word] if word in reaches else values.length(word, whole)

    if kind == "circle":
        rx = ry = radius(0, across + down, math.hypot(*size) / math.sqrt(2))
    else:
        rx, ry = radius(0, across, size[0]), radius(1, down, size[1])
    return "ellipse", {"cx": x, "cy": y, "rx": rx, "ry": ry}


def _inset(arguments: str, size: Viewport) -> _Shape:
    margins, _, corners = arguments.partition("round")
    top, right, bottom, left = (
        values.length(word, size[1 - n % 2]) for n, word in enumerate(_four(margins))
    )
    width, height = max(size[0] - left - right, 0), max(size[1] - top - bottom, 0)
    wide, _, tall = (corners or "0").partition("/")
    xs = [values.length(word, size[0]) for word in _four(wide)]
    ys = [values.length(word, size[1]) for word in _four(tall or wide)]
    # Corners that would overlap all shrink alike.
    needs = (xs[0] + xs[1], width), (xs[2] + xs[3], width)
    needs += (ys[0] + ys[3], height), (ys[1] + ys[2], height)  # type: ignore[assignment]
    share = min([1, *(side / need for need, side in needs if need > 0)])
    (a, b, c, d), (p, q, r, s) = ([share * each for each in radii] for radii in (xs, ys))
    return "path", {
        "d": f"M{left} {top + p}a{a} {p} 0 0 1 {a} {-p}h{width - a - b}a{b} {q} 0 0 1 {b} {q}"
        f"v{height - q - r}a{c} {r} 0 0 1 {-c} {r}h{c + d - width}a{d} {s} 0 0 1 {-d} {-s}z"
    }


def _four(text: str) -> list[str]:
    """CSS's way of giving four sides or corners by fewer values."""
    words = text.split()
    if not 0 < len(words) <= 4:
        raise MotionVecError("An inset has one to four lengths.")
    return [*words, words[1]] if len(words) == 3 else (words * 4)[:4]
