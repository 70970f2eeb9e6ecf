"""Lines of text: aligned, and wrapped and shrunk to fit a box."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Floats, Point
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.lettering import ALIGNS, Align
from motionvec_engine.typesetting import characters
from motionvec_engine.typesetting.boxes import union
from motionvec_engine.typesetting.faces import Font
from motionvec_engine.typesetting.glyphs import ink_box
from motionvec_engine.typesetting.shaping import Cluster, choose_fonts, shape, width

MOST_CHARACTERS = 5000
WORTH_A_LINE = 1.2  # how much larger another line must let the type be


@dataclass(frozen=True)
class Style:
    """`size` is the em. `spacing` and `line_height` are in ems."""

    font: Font
    size: float
    align: Align = "center"
    spacing: float = 0.0
    line_height: float = 1.2
    ligatures: bool = False
    folder: PathLike | None = None
    """Where else to look for letters that the font lacks."""

    def __post_init__(self) -> None:
        if self.align not in ALIGNS:
            raise unknown_choice("alignment", self.align, ALIGNS)
        for name in "size", "line_height":
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise MotionVecError(f"The text's {name} must be a positive number, not {value}.")
        if not -0.5 < self.spacing < 100:
            raise MotionVecError(f"The spacing is in ems, such as 0.05, and not {self.spacing}.")


@dataclass(frozen=True)
class Block:
    """Text that has been set, in text space. `text` has a newline wherever a line ends."""

    text: str
    style: Style
    clusters: list[Cluster]
    """Those that have ink: row by row, from left to right."""

    @property
    def rows(self) -> int:
        return self.text.count("\n") + 1

    def origin(self, cluster: Cluster) -> Point:
        return cluster.x * self.style.size, cluster.row * self.style.line_height * self.style.size

    def box(self, cluster: Cluster) -> Floats:
        """Left, top, right and bottom of a cluster's ink."""
        return ink_box(cluster) * self.style.size + np.tile(self.origin(cluster), 2)

    @property
    def bounds(self) -> Floats:
        return union([self.box(cluster) for cluster in self.clusters])


def tidy(text: object) -> str:
    """Composed, with plain newlines, and without control characters, which no file can hold."""
    words = "\n".join(unicodedata.normalize("NFC", str(text)).replace("\t", " ").splitlines())
    words = re.sub("[\0-\t\v-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]", "", words)
    if not characters.inked(words):
        raise MotionVecError("The text is empty. Give some words, or delete the object.")
    if len(words) > MOST_CHARACTERS:
        raise MotionVecError(f"The text is past the limit of {MOST_CHARACTERS:,} characters.")
    return words


def set_lines(text: str, style: Style, fonts: list[Font] | None = None) -> Block:
    """Each line as it is typed. `fonts` has one for each character, if they are chosen already."""
    fonts = fonts or choose_fonts(text, style.font, style.folder)
    clusters, start, base = [], 0, characters.base_level(text)
    for row, line in enumerate(text.split("\n")):
        shaped = shape(line, fonts[start:], style.spacing, base, style.ligatures)
        left = -width(shaped) * ALIGNS[style.align]
        clusters += [
            replace(c, start=c.start + start, end=c.end + start, x=c.x + left, row=row)
            for c in shaped
            if np.ptp(ink_box(c)[::2]) > 0
        ]
        start += len(line) + 1
    if not clusters:
        raise MotionVecError(f"The font {style.font.name} draws nothing for {text!r}. Try another.")
    return Block(text, style, clusters)


def set_in_box(
    text: str, style: Style, box: Point, fonts: list[Font] | None = None, wrap: bool = True
) -> Block:
    """As large as fits, up to the style's size, on as few lines as is worth it and even ones."""
    if not all(0 < side < math.inf for side in box):
        raise MotionVecError(f"A text box needs a positive width and height, not {box}.")
    whole = _Paragraphs(text, style, fonts or choose_fonts(text, style.font, style.folder), wrap)

    def largest(most_rows: float) -> float:
        def fits(size: float) -> bool:
            lines = whole.wrapped(box[0] / size)
            tall = (len(lines) - 1) * style.line_height + whole.line_depth
            wide = max(whole.measure(*line) for line in lines)
            return len(lines) <= most_rows and wide * size <= box[0] and tall * size <= box[1]

        return _bisect(fits, style.size * 1e-6, style.size)

    size = best = largest(math.inf)
    rows = len(whole.wrapped(box[0] / size))
    if rows > text.count("\n") + 1:
        fewer = largest(rows - 1)
        if fewer * WORTH_A_LINE > best and len(whole.wrapped(box[0] / fewer)) < rows:
            size, rows = fewer, len(whole.wrapped(box[0] / fewer))
    narrowest = _bisect(lambda ems: len(whole.wrapped(ems)) <= rows, box[0] / size, 0.0)
    lines = whole.wrapped(narrowest)
    fonts = [font for start, end in lines for font in [*whole.fonts[start:end], style.font]]
    block = set_lines("\n".join(text[a:b] for a, b in lines), replace(style, size=size), fonts)
    # Swashes and accents reach past the advances that the lines were measured by.
    over = ((block.bounds[2:] - block.bounds[:2]) / box).max()
    return replace(block, style=replace(style, size=size / max(float(over), 1)))


class _Paragraphs:
    """Text shaped once, from which the length of any line is read."""

    def __init__(self, text: str, style: Style, fonts: list[Font], wrap: bool) -> None:
        self.fonts, self._text, self._spacing = fonts, text, style.spacing
        self._stops: list[list[int]] = []
        advances, start, top, bottom = np.zeros(len(text) + 1), 0, 0.0, 0.0
        for line in text.split("\n"):
            for cluster in shape(line, self.fonts[start:], ligatures=style.ligatures):
                advances[start + cluster.end] += cluster.advance + style.spacing
                top, bottom = min(top, ink_box(cluster)[1]), max(bottom, ink_box(cluster)[3])
            breaks = characters.line_breaks(line) if wrap else []
            self._stops.append([start + stop for stop in (0, *breaks, len(line))])
            start += len(line) + 1
        self._pen, self.line_depth = np.cumsum(advances).tolist(), bottom - top

    def measure(self, start: int, end: int) -> float:
        return self._pen[end] - self._pen[start] - self._spacing

    def wrapped(self, ems: float) -> list[tuple[int, int]]:
        """(start, end) of each line, filled in turn. A word that is too long gets its own."""
        lines = []
        for stops in self._stops:
            start = stops[0]
            for stop, following in pairwise(stops[1:]):
                if self.measure(*self._trimmed(start, following)) > ems:
                    lines.append(self._trimmed(start, stop))
                    start = stop
            lines.append(self._trimmed(start, stops[-1]))
        return lines

    def _trimmed(self, start: int, end: int) -> tuple[int, int]:
        return start, start + len(self._text[start:end].rstrip())


def _bisect(holds: Callable[[float], bool], safe: float, wanted: float) -> float:
    """The value nearest to `wanted` that holds; `safe` if none between them does."""
    if holds(wanted):
        return wanted
    for _ in range(20):
        middle = (safe + wanted) / 2
        safe, wanted = (middle, wanted) if holds(middle) else (safe, middle)
    return safe
