"""Text letter by letter, where HarfBuzz has no wheel: in Blender on Windows on Arm."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.lettering import ALIGNS
from motionvec_engine.transform.files import loose_key
from motionvec_engine.typesetting import characters, fonts

if TYPE_CHECKING:
    from motionvec_engine.transform.art.text import Text

_EM = 2048  # pixels at which advances are measured


def unshaped_chains(words: str, text: Text) -> list[Floats]:
    """Closed chains of cubic Béziers, with the first baseline at 0."""
    if text.box or any(characters.is_cursive(c) or characters.base_level(c) for c in words):
        raise MotionVecError(
            "Text in a box, and scripts that join or run from right to left, need the package "
            "uharfbuzz, which this Python lacks. Set the text with the motionvec command."
        )
    if text.align not in ALIGNS:
        raise unknown_choice("alignment", text.align, ALIGNS)
    face, chains = _face_for(words, text.font), []
    for row, line in enumerate(words.split("\n")):
        left = -ALIGNS[text.align] * (face.width(line) + text.spacing * (len(line) - 1))
        for index, letter in enumerate(line):
            x = left + face.width(line[: index + 1]) - face.width(letter) + text.spacing * index
            start = np.array([x, row * text.line_height])
            chains += [(chain + start) * text.size for chain in face.chains(letter)]
    return chains


class _Face:
    """Lengths are ems. Pillow knows the kerning, and fontTools the outlines."""

    def __init__(self, path: Path) -> None:
        from fontTools.ttLib import TTFont
        from PIL import ImageFont

        try:
            self._metrics = ImageFont.truetype(path, _EM, layout_engine=ImageFont.Layout.BASIC)
            font = TTFont(path, fontNumber=0)
            self._names, self._glyphs = font.getBestCmap() or {}, font.getGlyphSet()
            self._units = font["head"].unitsPerEm
        except Exception:  # A damaged file fails in any of fontTools' parsers, each in its own way.
            raise MotionVecError(
                f"Cannot read the font {path}. Give a .ttf or .otf file."
            ) from None

    def lacks(self, words: str) -> str:
        return "".join(
            c for c in dict.fromkeys(characters.inked(words)) if ord(c) not in self._names
        )

    def width(self, letters: str) -> float:
        return self._metrics.getlength(letters) / _EM

    def chains(self, letter: str) -> list[Floats]:
        from fontTools.pens.basePen import BasePen

        drawn: list[list[Any]] = []

        class Pen(BasePen):
            def _moveTo(self, point: Any) -> None:
                drawn.append([point])

            def _lineTo(self, point: Any) -> None:
                drawn[-1] += [drawn[-1][-1], point, point]

            def _curveToOne(self, *points: Any) -> None:
                drawn[-1] += points

            def _closePath(self) -> None:
                if drawn[-1][-1] != drawn[-1][0]:
                    self._lineTo(drawn[-1][0])

        if ord(letter) in self._names:
            self._glyphs[self._names[ord(letter)]].draw(Pen(self._glyphs))
        return [np.array(points) * [1, -1] / self._units for points in drawn if len(points) > 4]


_face = lru_cache(maxsize=16)(_Face)


def _face_for(words: str, wanted: PathLike | None) -> _Face:
    """The font asked for, or else the plainest that has every letter."""
    if wanted is None:
        for face in _plainest_first():
            if not face.lacks(words):
                return face
        raise MotionVecError(
            f"No installed font has all of {words!r}. Give the file of one that has."
        )
    path = Path(wanted).expanduser()
    if not os.path.isfile(path):
        name = loose_key(path.stem if path.suffix.lower() in fonts.SUFFIXES else os.fspath(wanted))
        if name not in _installed():
            raise MotionVecError(f"Unknown font {os.fspath(wanted)!r}. Give a .ttf or .otf file.")
        path = _installed()[name]
    if lacking := _face(path).lacks(words):
        raise MotionVecError(f"The font {wanted} has no {lacking!r}. Choose a font that has.")
    return _face(path)


def _plainest_first() -> Iterator[_Face]:
    installed = _installed()
    plain = [installed[key] for key in map(loose_key, fonts.PLAIN_FAMILIES) if key in installed]
    for path in dict.fromkeys([*plain, *installed.values()]):
        with suppress(MotionVecError):
            yield _face(path)


@cache
def _installed() -> dict[str, Path]:
    """The file for each name: `family`, `family style` and the file's stem."""
    from PIL import ImageFont

    found: dict[str, Path] = {}
    files = (path for folder in fonts._folders() for path in folder.rglob("*"))
    for path in sorted(path for path in files if path.suffix.lower() in fonts.SUFFIXES):
        with suppress(OSError):
            family, style = (name or "" for name in ImageFont.truetype(path, _EM).getname())
            for name in f"{family} {style}", path.stem, family:
                found.setdefault(loose_key(name), path)
            if style in ("Regular", "Book", "Roman"):
                found[loose_key(family)] = path
    return found
