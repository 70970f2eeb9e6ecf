"""The page that a browser shows art on: its size, its colour and the root's own transform."""

import re
from typing import NamedTuple

from lxml import etree

from motionvec_engine.program import Affine
from motionvec_engine.svg.art.css_transforms import spelled
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.geometry import Viewport
from motionvec_engine.svg.reading.xml import Element

# What browsers give a picture that states no size.
_DEFAULT_SIZE = 300.0, 150.0


class Page(NamedTuple):
    size: Viewport
    viewport: Viewport
    """Its size in its own units."""
    matrix: Affine
    """From those units to pixels."""
    is_stated: bool

    @classmethod
    def of(cls, root: Element) -> "Page":
        # A size in % depends on the page around the picture, so counts as none.
        lengths = {
            name: values.length(root.get(name))
            for name in ("width", "height")
            if re.fullmatch(r"[\d.e+]+(p[xtc]|in|[cm]m)?", root.get(name, ""))
        }
        sides = {name: length for name, length in lengths.items() if length > 0}
        if root.get("viewBox") is None:
            size = sides.get("width", _DEFAULT_SIZE[0]), sides.get("height", _DEFAULT_SIZE[1])
            return cls(size, size, Affine(), len(sides) == 2)
        box = values.view_box(root.get("viewBox"))
        width = sides.get("width", sides.get("height", box[3]) * box[2] / box[3])
        height = sides.get("height", width * box[3] / box[2])
        rule = root.get("preserveAspectRatio", "xMidYMid")
        fit = values.fit(box, (0, 0, width, height), rule, may_slice=True)
        return cls((width, height), box[2:], fit, True)

    @property
    def area(self) -> Affine:
        """From the unit square to all of it, in its own units."""
        return self.matrix.inverse() @ Affine.scale(*self.size)

    def unfold(self, root: Element) -> None:
        """Make ordinary elements of a root's background, and of its turn or flip."""
        if not {"background-color", "transform"} & {*root.attrib}:
            return
        content = etree.Element("g", isolation="isolate", opacity=root.attrib.pop("opacity", "1"))
        content.extend(root)
        root.append(content)
        # Its transform is in pixels, and about its middle.
        origin = values.position(root.attrib.pop("transform-origin", "center"), self.size)
        about = Affine.translate(-origin[0], -origin[1]) @ self.matrix
        turn = about.inverse() @ values.transform(root.attrib.pop("transform", "")) @ about
        content.set("transform", spelled(turn))
        if color := root.attrib.pop("background-color", ""):
            own = {"fill": color, "fill-opacity": "1", "stroke": "none"}
            own |= {"width": "1", "height": "1", "transform": spelled(self.area)}
            root.insert(0, etree.Element("rect", own))
