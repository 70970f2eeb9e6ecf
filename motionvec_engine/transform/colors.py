"""The operators that change colours."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from motionvec_engine.program import (
    Appearance,
    Color,
    Drawing,
    MotionVecError,
    Mover,
    Object,
    Program,
    Shadow,
)
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.queries.palette import main_color, main_keys, middle_color, paints_of, palette
from motionvec_engine.queries.perception import SAME, ColorLike, as_color, matching, oklab
from motionvec_engine.queries.stills import paint_colors
from motionvec_engine.transform.art.recoloring import Swaps, recolored, swapped
from motionvec_engine.transform.targets import Targets, movers, objects, touch_ups
from motionvec_engine.transform.timeline.looks import restyle

LEAST_SHARE = 0.02  # of an appearance; a smaller cluster is an edge between colours, or noise


def recolor(obj: Targets, color: ColorLike, frames: Frames = None) -> None:
    """Change each object's main colour. Its shading, soft edges and other colours stay."""
    new = as_color(color)

    def change(look: Appearance) -> Appearance:
        keys = main_keys(look)
        olds = map(middle_color, keys.values) if keys else ()
        return recolored(look, dict.fromkeys([main_color(look), *olds], new))

    parts = objects(obj)
    for patch in (patch for patch in touch_ups(parts) if patch not in parts):
        assert isinstance(patch.parent, Object)
        old = main_color(patch.parent.appearance.keys[0].appearance)
        _restyle([patch], frames, partial(recolored, swaps={old: new}))
    _restyle(parts, frames, change)


def swap_colors(
    obj: Targets, swaps: Mapping[ColorLike, ColorLike] | Sequence[ColorLike], frames: Frames = None
) -> None:
    """Change several colours at once, wherever they are in the objects.

    `swaps` maps old colours to new, or lists new ones for the old in order of area. A mapping
    also reaches shadows, and the backgrounds of a whole program or a shot.
    """
    obj = obj if isinstance(obj, Program) else movers(obj)
    parts = objects(obj)
    stage = obj if isinstance(obj, Program) and isinstance(swaps, Mapping) else None
    nodes: list[Mover] = []
    if isinstance(swaps, Mapping):
        program = parts[0].program
        nodes = program.nodes if stage else program.tree.below([*movers(obj), *parts], "group")
        parts += [each for each in program.backdrops if each in nodes and each not in parts]
    shadows = [each for node in nodes for each in node.filters if isinstance(each, Shadow)]
    present = _colors_by_area(parts, stage, isinstance(swaps, Mapping))
    present += [Color(*color.rgb) for each in shadows for color in each.color.values]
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
    if frames is not None:
        return
    for node in nodes:
        node.filters = tuple(
            replace(each, color=each.color.map(lambda color: _exactly_swapped(color, table)))
            if isinstance(each, Shadow)
            else each
            for each in node.filters
        )
    if stage is not None and (ground := stage.ground) is not None:
        stage.ground = (
            _exactly_swapped(ground, table) if isinstance(ground, Color) else change(ground)
        )


def _exactly_swapped(color: Color, table: Swaps) -> Color:
    """Only if it is itself one of the colours, and not merely a shade of one."""
    return swapped(color, table) if color in table or Color(*color.rgb) in table else color


def _restyle(
    parts: list[Object], frames: Frames, change: Callable[[Appearance], Appearance]
) -> None:
    count = parts[0].program.frame_count
    span, once = frame_range(frames, count), cache(change)
    for part in parts:
        part.appearance = restyle(part.appearance, span, count, once)


def _main_colors(look: Appearance, every_paint: bool) -> list[tuple[Color, float]]:
    """With their shares. A paint too small or too brief to have one comes last, if it is wanted."""
    found = {color: share for color, share in palette(look) if share >= LEAST_SHARE}
    for keys, paint in paints_of(look) if isinstance(look, Drawing) else ():
        for each in filter(None, keys.values if keys else [paint] * every_paint):
            for color in paint_colors(each) if every_paint else [middle_color(each)]:
                if color.alpha > 0:
                    found.setdefault(Color(*color.rgb), 0.0)
    return list(found.items())


def _own_swaps(look: Appearance, table: Swaps, by_shade: bool) -> Swaps:
    """The swaps for one appearance. Of several shades of a colour, the largest leads the rest."""
    own: dict[Color, Color] = {}
    for color, _ in _main_colors(look, by_shade):
        new = table.get(color)
        follows = swapped(color, own) != color
        if new is not None and not (follows and (new in own.values() or not by_shade)):
            own[color] = new
    return own


def _colors_by_area(parts: list[Object], stage: Program | None, every_paint: bool) -> list[Color]:
    areas: dict[Color, float] = {}
    for part in parts:
        area = float(np.median(part.sizes().prod(axis=1))) / len(part.appearance.keys)
        for look in part.appearance.keys:
            for color, share in _main_colors(look.appearance, every_paint):
                areas[color] = areas.get(color, 0) + area * share
    colors = sorted(areas, key=lambda color: -areas[color])
    behind = stage.ground if stage else None
    if isinstance(behind, Color):
        colors.append(behind)
    elif behind is not None:
        colors += [color for color, _ in _main_colors(behind, every_paint)]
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
