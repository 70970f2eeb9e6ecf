"""The operators that change colours."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from motionvec_engine.program import Appearance, Color, MotionVecError, Object, Program
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.queries.palette import main_color, palette
from motionvec_engine.queries.perception import SAME, ColorLike, as_color, matching, oklab
from motionvec_engine.transform.art.recoloring import Swaps, recolored, swapped
from motionvec_engine.transform.targets import Targets, objects
from motionvec_engine.transform.timeline.looks import restyle

LEAST_SHARE = 0.02  # of an appearance; a smaller cluster is an edge between colours, or noise


def recolor(obj: Targets, color: ColorLike, frames: Frames = None) -> None:
    """Change each object's main colour. Its shading, soft edges and other colours stay."""
    new = as_color(color)
    _restyle(objects(obj), frames, lambda look: recolored(look, {main_color(look): new}))


def swap_colors(
    obj: Targets, swaps: Mapping[ColorLike, ColorLike] | Sequence[ColorLike], frames: Frames = None
) -> None:
    """Change several colours at once, wherever they are in the objects.

    `swaps` maps old colours to new, or lists new ones for the old in order of area. A whole
    program includes its background in a mapping.
    """
    parts = objects(obj)
    stage = obj if isinstance(obj, Program) and isinstance(swaps, Mapping) else None
    present = _colors_by_area(parts, stage)
    if isinstance(swaps, Mapping):
        table: dict[Color, Color] = {}
        for old, new in swaps.items():
            hits = matching(old, present)
            if not any(hits):
                listed = ", ".join(color.hex for color in _families(present)[:20])
                raise MotionVecError(f"Nothing has the colour {old!r}. Choose from: {listed}.")
            table |= {c: as_color(new) for c, hit in zip(present, hits, strict=True) if hit}
    else:
        if isinstance(swaps, str) or not swaps:
            raise MotionVecError("Give the colours as {old: new} or as a list of new ones.")
        families = _families(present)
        nearest = [int(_distances(color, families).argmin()) for color in present]
        table = {c: as_color(swaps[i % len(swaps)]) for c, i in zip(present, nearest, strict=True)}

    def change(look: Appearance) -> Appearance:
        return recolored(look, _own_swaps(look, table, by_shade=isinstance(swaps, Mapping)))

    _restyle(parts, frames, change)
    if stage is not None and frames is None:
        if isinstance(stage.background, Color):
            if stage.background in table:
                stage.background = swapped(stage.background, table)
        elif stage.background is not None:
            stage.background = change(stage.background)


def _restyle(
    parts: list[Object], frames: Frames, change: Callable[[Appearance], Appearance]
) -> None:
    count = parts[0].program.frame_count
    span, once = frame_range(frames, count), cache(change)
    for part in parts:
        part.appearance = restyle(part.appearance, span, count, once)


def _main_colors(look: Appearance) -> list[tuple[Color, float]]:
    return [swatch for swatch in palette(look) if swatch.share >= LEAST_SHARE]


def _own_swaps(look: Appearance, table: Swaps, by_shade: bool) -> Swaps:
    """The swaps for one appearance. Of several shades of a colour, the largest leads the rest."""
    own: dict[Color, Color] = {}
    for color, _ in _main_colors(look):
        new = table.get(color)
        follows = swapped(color, own) != color
        if new is not None and not (follows and (new in own.values() or not by_shade)):
            own[color] = new
    return own


def _colors_by_area(parts: list[Object], stage: Program | None) -> list[Color]:
    areas: dict[Color, float] = {}
    for part in parts:
        area = float(np.median(part.sizes().prod(axis=1))) / len(part.appearance.keys)
        for look in part.appearance.keys:
            for color, share in _main_colors(look.appearance):
                areas[color] = areas.get(color, 0) + area * share
    colors = sorted(areas, key=lambda color: -areas[color])
    behind = stage.background if stage else None
    if isinstance(behind, Color):
        colors.append(behind)
    elif behind is not None:
        colors += [color for color, _ in _main_colors(behind)]
    return colors


def _families(colors: list[Color]) -> list[Color]:
    """One of each set of colours that pass for each other."""
    kept = colors[:1]
    for color in colors[1:]:
        if _distances(color, kept).min() > SAME:
            kept.append(color)
    return kept


def _distances(color: Color, others: list[Color]) -> np.ndarray:
    return np.linalg.norm(oklab([other.rgb for other in others]) - oklab(color.rgb), axis=1)
