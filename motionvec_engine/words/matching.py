"""The font whose glyphs are most like those that were read."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from string import ascii_letters, digits
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine
from motionvec_engine.program.affine import Floats
from motionvec_engine.typesetting.faces import Font, harfbuzz, read_fonts
from motionvec_engine.typesetting.fonts import open_set_folders
from motionvec_engine.words.glyphs import Glyph
from motionvec_engine.words.spelling import Spelled

TILE = 32  # pixels along each side of a character, once it is stretched to a square
MOST_GLYPHS = 12  # that are compared
MOST_DRAWN = 160  # fonts: those whose proportions are nearest
_LETTERS = ascii_letters + digits


class Match(NamedTuple):
    font: Font
    score: float
    """From 0 to 1: the area that the glyphs share with the font's, less for other proportions."""


class _Run(NamedTuple):
    """Glyphs with their x, and the ink's left, bottom, width and height: all in font units."""

    glyphs: tuple[tuple[int, float], ...]
    ink: tuple[float, float, float, float]


def nearest_fonts(spelled: Sequence[Spelled], fonts: Sequence[Font]) -> list[Match]:
    """The best first. Only fonts that have every character are tried."""
    distinct = {each.text: each for each in spelled}.values()
    samples = sorted(distinct, key=lambda each: not each.text.isalnum())[:MOST_GLYPHS]
    texts = [each.text for each in samples]
    sides = np.array([each.glyph.box[2:] - each.glyph.box[:2] for each in samples]) + 1e-6
    usable = [f for f in fonts if not f.is_color and all(_run(f, text) for text in texts)]
    if not usable:
        return []
    own = np.array([[_run(font, text).ink[2:] for text in texts] for font in usable])  # type: ignore[union-attr]
    zoom = sides[:, 1].sum() / own[..., 1].sum(axis=1)
    own = own * zoom[:, None, None]
    # A thin stem is a few pixels wide, so its width is trusted less than a bowl's.
    slack = 0.15 * sides[:, 1].max()
    fit = ((np.minimum(own, sides) + slack) / (np.maximum(own, sides) + slack)).prod(axis=2)
    weights = np.sqrt(sides.prod(axis=1))
    tried = np.argsort(-(fit @ weights), kind="stable")[:MOST_DRAWN]
    shared = np.array([_overlaps(each, [usable[index] for index in tried]) for each in samples]).T
    scores = (shared * fit[tried]) @ weights / weights.sum()
    return [Match(usable[tried[n]], float(scores[n])) for n in np.argsort(-scores, kind="stable")]


def likeness(each: Spelled, font: Font) -> float:
    """From 0 to 1: as a match's score, for one glyph of any size."""
    run = _run(font, each.text)
    if run is None:
        return 0.0
    width, height = each.glyph.box[2:] - each.glyph.box[:2] + 1e-6
    aspects = sorted([width / height + 0.15, run.ink[2] / run.ink[3] + 0.15])
    return float(_overlaps(each, [font])[0] * aspects[0] / aspects[1])


def likeness_to_any_letter(glyph: Glyph) -> float:
    """From 0 to 1, against the Latin letters and digits of a few styles. It needs no OCR."""
    tiles, aspects = _alphabet()
    if not len(tiles):
        return 1.0
    width, height = glyph.box[2:] - glyph.box[:2] + 1e-6
    own = width / height + 0.15
    fit = np.minimum(aspects, own) / np.maximum(aspects, own)
    return float((_shared(tiles, _stretched(glyph, TILE)) * np.sqrt(fit)).max())


@cache
def _alphabet() -> tuple[np.ndarray, Floats]:
    """Only the open set is read, since a machine's own fonts may take a second to list."""
    files = (f for folder in open_set_folders() for f in folder.iterdir() if _is_sample(f.name))
    styles = [font for file in files for font in read_fonts(file) if font.weight in (300, 500, 800)]
    runs = [(font, c, run) for font in styles for c in _LETTERS if (run := _run(font, c))]
    tiles = np.frombuffer(b"".join(_tile(font, c) for font, c, _ in runs), np.uint8)
    return tiles.reshape(-1, TILE**2), np.array(
        [run.ink[2] / run.ink[3] + 0.15 for *_, run in runs]
    )


def _is_sample(file: str) -> bool:
    return file.startswith(("Montserrat", "Oswald", "RobotoSlab", "PlayfairDisplay"))


def _overlaps(each: Spelled, fonts: Sequence[Font]) -> Floats:
    tiles = np.frombuffer(b"".join(_tile(font, each.text) for font in fonts), np.uint8)
    return _shared(tiles.reshape(len(fonts), -1), _stretched(each.glyph, TILE * len(each.text)))


def _shared(tiles: np.ndarray, seen: np.ndarray) -> Floats:
    return np.minimum(tiles, seen).sum(axis=1) / (np.maximum(tiles, seen).sum(axis=1) + 1)


def _stretched(glyph: Glyph, width: int) -> np.ndarray:
    """As `_tile` draws a font's."""
    left, top, right, bottom = glyph.box
    stretch = Affine.scale(width / max(right - left, 1e-6), TILE / max(bottom - top, 1e-6))
    ink = glyph.coverage(stretch @ Affine.translate(-left, -top), (width, TILE))
    return (ink[::-1] * 255).astype(np.uint8).ravel()


@lru_cache(maxsize=100_000)
def _run(font: Font, text: str) -> _Run | None:
    shaper = font.shaper
    glyphs = [(shaper.get_nominal_glyph(ord(text[0])), 0.0)]
    if len(text) > 1:
        buffer = harfbuzz().Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        harfbuzz().shape(shaper, buffer)
        pens = np.cumsum([0, *(at.x_advance for at in buffer.glyph_positions)]).tolist()
        glyphs = [(info.codepoint, x) for info, x in zip(buffer.glyph_infos, pens, strict=False)]
    if not all(glyph for glyph, _ in glyphs):
        return None
    boxes = [(x, *(shaper.get_glyph_extents(glyph) or (0, 0, 0, 0))) for glyph, x in glyphs]
    left = min(x + bearing for x, bearing, *_ in boxes)
    right = max(x + bearing + width for x, bearing, _, width, _ in boxes)
    top, bottom = max(box[2] for box in boxes), min(box[2] + box[4] for box in boxes)
    ink = left, bottom, right - left, top - bottom
    return _Run(tuple(glyphs), ink) if min(ink[2:]) > 0 else None


@lru_cache(maxsize=20_000)
def _tile(font: Font, text: str) -> bytes:
    """Coverage from 0 to 255, with the bottom row first."""
    hb, run, size = harfbuzz(), _run(font, text), TILE * len(text)
    assert run is not None
    left, bottom, width, height = run.ink
    across, up, painter = size / width, TILE / height, hb.RasterDraw()
    painter.extents = hb.RasterExtents(0, 0, size, TILE, size)
    for glyph, x in run.glyphs:
        painter.transform = across, 0, 0, up, (x - left) * across, -bottom * up
        painter.draw_glyph(font.shaper, glyph)
    return bytes(painter.render().buffer)
