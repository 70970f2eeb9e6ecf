"""What the writer and the reader must agree on."""

import re

SVG = "http://www.w3.org/2000/svg"
XLINK = "http://www.w3.org/1999/xlink"
VERSION = 1
"""Of the file format. A reader refuses a greater one."""


def natural_order(name: str) -> tuple[int, str]:
    """The order of a program's objects by their IDs, unless the file says otherwise: 9, 10, a."""
    return (len(name) if re.fullmatch("[0-9]+", name) else 1 << 30), name
