"""The names of numbered PNGs."""

import re
from pathlib import Path

DIGITS = 4


def numbered(path: Path, frame: int) -> Path:
    """`a.png` gives `a_0007.png`. `a##.png` and `a%02d.png` give `a07.png`."""
    match = re.fullmatch(r"(.*?)(?:(#{2,})|%(\d{0,2})d)(.*)", path.stem)
    if match is None:
        return path.with_stem(f"{path.stem}_{frame:0{DIGITS}}")
    digits = len(match[2]) if match[2] else int(match[3] or 1)
    return path.with_stem(f"{match[1]}{frame:0{digits}}{match[4]}")
