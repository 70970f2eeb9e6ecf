"""One line of text as glyphs in their places, each from a font that has it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.typesetting import characters
from motionvec_engine.typesetting.faces import Font, harfbuzz
from motionvec_engine.typesetting.fonts import fallbacks


class Glyph(NamedTuple):
    """`x` and `y` are ems from its cluster's start on the baseline, with y down."""

    font: Font
    id: int
    x: float
    y: float


@dataclass(frozen=True)
class Cluster:
    """The characters `start` up to `end`, which cannot be parted. Lengths are ems."""

    start: int
    end: int
    glyphs: tuple[Glyph, ...]
    x: float
    advance: float
    row: int = 0


def choose_fonts(text: str, font: Font, folder: PathLike | None = None) -> list[Font]:
    """A font for each character: `font`, or else the nearest that has what it lacks."""
    pieces = [text[start:end] for start, end in characters.graphemes(text)]
    chosen = dict.fromkeys(pieces, font)
    emoji = {p for p in pieces if characters.is_emoji(p) and not font.is_color}
    lacking = {p for p in pieces if not font.has(characters.inked(p))}
    others = [*fallbacks(font.weight, font.italic, folder)] if emoji or lacking else []
    colored = _cover(emoji, [other for other in others if other.is_color])
    chosen |= colored
    lacking -= set(colored)
    # One font for a whole script, so that a Chinese name is not set in two.
    for script in {characters.script(piece[0]) for piece in lacking}:
        alike = {piece for piece in lacking if characters.script(piece[0]) == script}
        chosen |= _cover(alike, sorted(others, key=lambda other: other.is_color))
    if absent := "".join(p for p in chosen if p in lacking and chosen[p] is font):
        raise MotionVecError(
            f"The font {font.name} has no {absent!r}, and nor has any installed font. "
            "Install one that has, such as a Noto font, or give its file."
        )
    own_scripts = {characters.script(p[0]) for p in chosen if chosen[p] is font} - {""}
    if odd := [p for p in chosen if p in lacking and characters.script(p[0]) in own_scripts]:
        message = f"The font {font.name} has no {''.join(odd)!r}: used {chosen[odd[0]].name}."
        warnings.warn(message, MotionVecWarning, stacklevel=2)
    return [chosen[piece] for piece in pieces for _ in piece]


def shape(
    line: str, fonts: list[Font], spacing: float = 0.0, base: int = 0, ligatures: bool = False
) -> list[Cluster]:
    """Clusters from left to right. A word in a cursive script is one cluster."""
    levels, runs, script = characters.levels(line, base), [], ""
    for start, end in characters.graphemes(line):
        script = characters.script(line[start]) or script
        runs.append(((fonts[start], levels[start], script), start, end))
    items = [[*alike] for _, alike in groupby(runs, key=lambda run: run[0])]
    clusters: list[Cluster] = []
    x = 0.0
    for index in characters.visual_order([item[0][0][1] for item in items]):
        ((font, level, _), start, _), (_, _, end) = items[index][0], items[index][-1]
        for cluster in _joined(line, _shape_run(line, start, end, font, level, ligatures)):
            clusters.append(replace(cluster, x=x))
            x += cluster.advance + spacing
    return clusters


def width(clusters: list[Cluster]) -> float:
    return clusters[-1].x + clusters[-1].advance - clusters[0].x if clusters else 0.0


def _cover(pieces: set[str], fonts: list[Font]) -> dict[str, Font]:
    """Fonts for as many pieces as can be had, with the font that has the most first."""
    had = [{p for p in pieces if font.has(characters.inked(p))} for font in fonts if pieces]
    ranked = sorted(zip(had, fonts, strict=False), key=lambda pair: -len(pair[0]))
    return {piece: font for own, font in reversed(ranked) for piece in own}


def _shape_run(
    line: str, start: int, end: int, font: Font, level: int, ligatures: bool
) -> list[Cluster]:
    hb = harfbuzz()
    buffer = hb.Buffer()
    buffer.add_codepoints([*map(ord, line)], start, end - start)
    buffer.direction = "rtl" if level % 2 else "ltr"
    buffer.guess_segment_properties()
    # An emoji made of several is a ligature in some fonts.
    keep = ligatures or font.is_color or any(map(characters.is_cursive, line[start:end]))
    hb.shape(font.shaper, buffer, {} if keep else {"liga": False, "clig": False})
    shaped, em = [*zip(buffer.glyph_infos, buffer.glyph_positions, strict=True)], font.units
    ends = dict(pairwise([*sorted({info.cluster for info, _ in shaped}), end]))
    clusters = []
    for first, members in groupby(shaped, key=lambda pair: pair[0].cluster):
        glyphs, pen = [], 0.0
        for info, at in members:
            if info.codepoint:
                glyphs.append(
                    Glyph(font, info.codepoint, pen + at.x_offset / em, -at.y_offset / em)
                )
            pen += at.x_advance / em
        clusters.append(Cluster(first, ends[first], tuple(glyphs), 0.0, pen))
    return clusters


def _joined(line: str, clusters: list[Cluster]) -> list[Cluster]:
    joined: list[Cluster] = []
    for cluster in clusters:
        if not (
            joined and all(characters.is_cursive(line[c.start]) for c in (cluster, joined[-1]))
        ):
            joined.append(cluster)
            continue
        word = joined.pop()
        moved = tuple(glyph._replace(x=glyph.x + word.advance) for glyph in cluster.glyphs)
        span = min(word.start, cluster.start), max(word.end, cluster.end)
        joined.append(Cluster(*span, word.glyphs + moved, 0.0, word.advance + cluster.advance))
    return joined
