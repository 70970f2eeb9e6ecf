"""What the writer and the reader must agree on."""

import re

SVG = "http://www.w3.org/2000/svg"
XLINK = "http://www.w3.org/1999/xlink"
VERSION = 2
"""Of the file format. A reader refuses a greater one."""

EVERYWHERE = {"x": "-1e5", "y": "-1e5", "width": "2e5", "height": "2e5"}
"""A box that stands for the whole plane, in a mask."""
TRIM_KEYS = ("start", "end", "offset")
OPACITIES = {"fill": ("fill", "fill_opacity"), "stroke": ("stroke.color", "stroke.opacity")}
"""For each of SVG's paints, a shape's property for it and for its opacity."""
PARTS = "parts"
"""In `data-keys`: the centre, size and radius of a primitive each have keys of their own."""


def natural_order(name: str) -> tuple[int, str]:
    """The order of a program's objects by their IDs, unless the file says otherwise: 9, 10, a."""
    return (len(name) if re.fullmatch("[0-9]+", name) else 1 << 30), name
