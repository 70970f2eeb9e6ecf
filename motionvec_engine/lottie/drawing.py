"""Styles and the paths that they draw, as the shapes of one drawing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from motionvec_engine.lottie.curves import Curves
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.paths import Path, Primitive
from motionvec_engine.lottie.styles import Style
from motionvec_engine.lottie.timeline import PIXELS, Timeline
from motionvec_engine.program import Drawing, Ellipse, Outline, Rectangle, Shape, Track, Trim


def draw(coats: list[tuple[Style, list[Path]]], timeline: Timeline) -> Drawing:
    """From back to front. A stroke that lies right on a fill of the same paths shares its shape."""
    parts: list[tuple[list[Path], list[Style]]] = []
    for style, paths in coats:
        kept = paths if style.stroke else _without_pairs(paths, style.even_odd)
        for part in _parts(kept, style, timeline):
            if parts and style.stroke and parts[-1][0] == part and not parts[-1][1][-1].stroke:
                parts[-1][1].append(style)
            else:
                parts.append((part, [style]))
    return Drawing(tuple(_shape(paths, styles, timeline) for paths, styles in parts))


def _without_pairs(paths: list[Path], even_odd: bool) -> list[Path]:
    """Illustrator's art comes with its artboard drawn twice, which fills nothing but is huge."""
    waiting: dict[object, Path] = {}
    cancelled: set[Path] = set()
    for path in paths if len(paths) > 2 else ():
        if path.curves.moves or path.trim or path.curves.first.closed != (True,):
            continue
        points = path.curves.first.chains[0].round(2).tolist()
        ahead = [tuple(points[n : n + 4]) for n in range(0, len(points) - 1, 3)]
        way, back = frozenset(ahead), frozenset(segment[::-1] for segment in ahead)
        if len(way) < len(ahead):
            continue
        if twin := waiting.pop(back, None) or (waiting.pop(way, None) if even_odd else None):
            cancelled |= {path, twin}
        else:
            waiting[way] = path
    return [path for path in paths if path not in cancelled] or paths


def _parts(paths: list[Path], style: Style, timeline: Timeline) -> list[list[Path]]:
    """Paths with keys or trims of their own become shapes of their own, if that looks the same."""
    kinds: dict[object, list[Path]] = {}
    for path in paths:
        timing = (*path.curves.frames, *path.curves.eases) if path.curves.moves else None
        kinds.setdefault((path.trim, timing), []).append(path)
    trims, timings = (set(each) for each in zip(*kinds, strict=True))
    parts = list(kinds.values())
    if len(trims) == 1 and (len(timings - {None}) < 2 or _in_turn(paths)):
        return [paths]
    timeline.document.spend(len(parts) ** 2 / 500)
    if (style.stroke and style.is_opaque) or _are_apart(parts, style):
        return parts
    return [[path.with_trim_applied(timeline) for path in paths] if len(trims) > 1 else paths]


def _in_turn(paths: list[Path]) -> bool:
    return bool(paths[0].trim and paths[0].trim.in_turn)


def _are_apart(parts: list[list[Path]], style: Style) -> bool:
    reach = max(style.tracks["stroke.width"].values) if style.stroke else 0.0
    boxes = []
    for part in parts:
        if chains := [c for path in part for value in path.curves.values for c in value.chains]:
            points = np.concatenate(chains).view(float).reshape(-1, 2)
            boxes.append([points.min(axis=0) - reach, points.max(axis=0) + reach])
    low, high = np.reshape(boxes, (-1, 2, 2)).transpose(1, 0, 2)
    return all(
        ((low < b) & (high > a)).all(axis=1).sum() <= 1 for a, b in zip(low, high, strict=True)
    )


def _shape(paths: list[Path], styles: list[Style], timeline: Timeline) -> Shape:
    trim, stroke = paths[0].trim, styles[-1].stroke
    tracks = {name: track for style in styles for name, track in style.tracks.items()}
    shape = Shape(Outline(()), None, stroke)
    if trim:
        shape = replace(shape, trim=Trim(in_turn=trim.in_turn and len(paths) > 1))
        names = "trim.start", "trim.end", "trim.offset"
        tracks |= {name: keys.track() for name, keys in zip(names, trim.settings, strict=True)}
    primitive = paths[0].primitive if len(paths) == 1 else None
    if primitive and _stays_primitive(primitive, shape, "stroke.dashes" in tracks):
        center, size, radius, _ = primitive
        shape = replace(shape, geometry=Rectangle(0, 0, 1, 1) if radius else Ellipse(0, 0, 1, 1))
        tracks |= {"geometry.center": _pairs(center), "geometry.size": _pairs(size)}
        tracks |= {"geometry.radius": radius.track()} if radius else {}
    else:
        each = (path.curves for path in paths)
        joined = timeline.combine(lambda *c: Curves.joined(c), *each, tolerance=PIXELS, linear=True)
        timeline.document.spend(sum(len(c) for value in joined.values for c in value.chains) / 16)
        tracks["geometry"] = joined.track(lambda curves: curves.outline(styles[0].even_odd))
    for name, track in tracks.items():
        shape = shape.keyed(name, track)
    return shape


def _stays_primitive(primitive: Primitive, shape: Shape, dashed: bool) -> bool:
    """Ours start elsewhere, run one way, and draw nothing once they have no area."""
    _, size, radius, backward = primitive
    if (shape.trim or dashed) and (radius or backward):
        return False
    sides = np.array(size.values).view(float).reshape(-1, 2)
    if sides.min() < 0 or (radius and min(radius.values) < 0):
        return False
    flat = sides[sides.min(axis=1) == 0]
    return not (shape.stroke and len(flat) and (flat.any() or shape.stroke.cap != "butt"))


def _pairs(points: Keys) -> Track:
    return points.track(lambda point: (point.real, point.imag))
