"""The blend mode `plus-lighter`, which resvg lacks: two pictures that it draws are added."""

import base64
from collections.abc import Callable
from copy import deepcopy
from functools import reduce

import numpy as np
from lxml import etree

from motionvec_engine.program import Affine, Bitmap
from motionvec_engine.program.images import decode_image
from motionvec_engine.svg.art.css_transforms import spelled
from motionvec_engine.svg.dialect import SVG
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.geometry import mean_scale
from motionvec_engine.svg.reading.xml import Element, notify

_MODE = "mix-blend-mode:plus-lighter"
_EFFECTS = ("opacity", "filter", "mask", "clip-path")
_GROUPS = {f"{{{SVG}}}{tag}" for tag in ("g", "a")}
# Each takes two more drawings of the page.
_MOST = 8


def add_up(root: Element, page: Affine, draw: Callable[[Element], bytes]) -> None:
    """Put an image in the place of each such element and of all that it is added to.

    `page` leads from the unit square to what `draw` shows, in the root's coordinates.
    """
    for index, element in enumerate(root.xpath(f".//*[contains(@style, '{_MODE}')]")):
        element.set("style", element.get("style").replace(_MODE, ""))
        line = [element, *element.iterancestors()]
        # How many of the line lie within the group that is drawn as one picture.
        depth = next(n for n, each in enumerate(line) if each is root or (n and _isolates(each)))
        outer = [values.transform(each.get("transform", "")) for each in line[depth:]]
        matrix = reduce(lambda inner, above: above @ inner, outer)
        if (
            index >= _MOST
            or any(e.tag not in _GROUPS for e in line[1:-1])
            or not mean_scale(matrix)
        ):
            element.set("style", f"{element.get('style')};mix-blend-mode:screen")
            notify(element, "plus-lighter is drawn as screen, which is darker.")
            continue
        beneath = [other for each in line[:depth] for other in each.itersiblings(preceding=True)]
        pictures = [draw(_showing(root, line, depth, part)) for part in (beneath, [element])]
        for each in [*beneath, element]:
            _hide(each)
        place = {"transform": spelled(matrix.inverse() @ page), "width": "1", "height": "1"}
        place |= {"preserveAspectRatio": "none", "href": _sum(pictures), "visibility": "visible"}
        line[depth].insert(0, etree.Element(f"{{{SVG}}}image", place))


def _isolates(group: Element) -> bool:
    style = group.get("style", "").replace("mix-blend-mode:normal", "")
    has_effect = any(group.get(name, "none") not in ("none", "1") for name in _EFFECTS)
    return has_effect or "isolation:isolate" in style or "mix-blend-mode" in style


def _showing(root: Element, line: list[Element], depth: int, shown: list[Element]) -> Element:
    """A copy of the page with only some of the elements that are in `line` or next to it."""
    copy = deepcopy(root)
    twins, kept = dict(zip(root.iter(), copy.iter(), strict=True)), {*shown, *line[1:]}
    for child in (child for group in line[1:] for child in group if child not in kept):
        _hide(twins[child])
    for group in line[depth:]:
        for name in _EFFECTS:
            twins[group].attrib.pop(name, None)
    return copy


def _hide(element: Element) -> None:
    """So that others can still refer to it."""
    element.addprevious(holder := etree.Element(f"{{{SVG}}}defs"))
    holder.append(element)


def _sum(pictures: list[bytes]) -> str:
    layers = [decode_image(picture).astype(np.float32) for picture in pictures]
    alpha = np.minimum(sum(layer[..., 3:] for layer in layers), 255)
    light = sum(layer[..., :3] * layer[..., 3:] for layer in layers) / np.maximum(alpha, 1)
    pixels = np.rint(np.dstack([np.minimum(light, 255), alpha])).astype(np.uint8)
    return f"data:image/png;base64,{base64.b64encode(Bitmap.from_pixels(pixels).data).decode()}"
