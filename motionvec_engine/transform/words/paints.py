"""A new letter's looks, in the paints of an old one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motionvec_engine.program import (
    HOLD,
    Appearance,
    Bitmap,
    Color,
    Drawing,
    Looks,
    Object,
    Shape,
    Track,
)
from motionvec_engine.queries.footprint import footprint
from motionvec_engine.queries.palette import main_color
from motionvec_engine.typesetting import glyphs

SAME_COLOR = 16  # levels by which the looks of a traced letter differ from noise alone
REVEALED = 0.6  # share of its area under which a letter that is redrawn is still coming in


def is_outlined(objects: Sequence[Object], frame: int) -> bool:
    """Whether a word has a stroke around its letters. Other strokes run along a letter's middle."""
    shapes = [_main_shape(obj.appearance.at(frame)) for obj in objects]
    around = [bool(s.stroke) and all(c.closed for c in s.geometry.contours) for s in shapes]
    return sum(around) > 0.75 * len(around)


def painted(layers: Sequence[glyphs.Layer], old: Object, frame: int, outlined: bool) -> Looks:
    """`layers` with the fill, stroke and colour keys of `old`. An emoji keeps its own colours."""
    looks = old.appearance
    model = _main_shape([look for look in looks.keys if look.frame <= frame][-1].appearance)
    chains = [chain for layer in layers if layer.color is None for chain in layer.chains]
    kept = {name: track for name, track in model.tracks if name.startswith(("fill", "stroke"))}
    if model.stroke and model.fill and not outlined:
        kept = {name: track for name, track in kept.items() if name.startswith("fill")}
        model = replace(model, stroke=None)
    elif model.stroke and not outlined:
        renamed = {"stroke.color": "fill", "stroke.opacity": "fill_opacity"}
        kept = {renamed[name]: track for name, track in kept.items() if name in renamed}
        model = Shape(model.geometry, model.stroke.color, fill_opacity=model.stroke.opacity)
    outline = glyphs.outline(glyphs.without_overlaps(chains) if model.stroke else chains)
    shape = replace(model, geometry=outline, trim=None, tracks=())
    if colors := _color_keys(looks):
        kept["fill" if shape.fill else "stroke.color"] = colors
    for name, track in kept.items():
        shape = shape.keyed(name, track)
    emoji = glyphs.shapes([layer for layer in layers if layer.color], Color(0, 0, 0))
    return Looks.constant(Drawing((*[shape] * bool(chains), *emoji)))


def is_redrawn(obj: Object) -> bool:
    """Whether its outline changes, as against its pose or its colour."""
    arts = [look.appearance for look in obj.appearance.keys]
    forms = {a if isinstance(a, Bitmap) else tuple(s.geometry for s in a.shapes) for a in arts}
    keyed = (name for name in obj.tracks() if name.startswith("appearance"))
    return len(forms) > 1 or any("geometry" in name or "trim" in name for name in keyed)


def fading_in(old: Object, frame: int) -> Track[float]:
    """Its opacity, lowered while it is being drawn or wiped on, which no other outline can copy."""
    if not is_redrawn(old):
        return old.opacity
    where, frames = footprint(old), np.arange(old.program.frame_count)
    boxes = np.array([old.appearance.at(each).bounds for each in frames.tolist()])
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    # What the frame's edge cuts off is no reveal.
    inside = ((where.bounds[:, :2] > 2) & (where.bounds[:, 2:] + 2 < old.program.size)).all(axis=1)
    share = np.where(inside, np.minimum(areas / max(REVEALED * areas[frame], 1e-9), 1), 1.0)
    if share[old.visible.sample(frames)].min(initial=1) == 1:
        return old.opacity
    values = (old.opacity.sample(frames) * share).round(3)
    bends = np.abs(np.diff(values, 2, prepend=np.inf, append=np.inf)) > 1e-9
    return Track.from_arrays(frames[bends], values[bends])


def _main_shape(appearance: Appearance) -> Shape:
    """The largest. An image is one shape of its main colour."""
    if isinstance(appearance, Bitmap) or not appearance.shapes:
        return Shape(glyphs.outline([]), main_color(appearance))

    def area(shape: Shape) -> float:
        left, top, right, bottom = Drawing((replace(shape, trim=None),)).bounds
        return (right - left) * (bottom - top)

    return max(appearance.shapes[::-1], key=area)


def _color_keys(looks: Looks) -> Track[Color] | None:
    colors = [main_color(look.appearance) for look in looks.keys]
    if np.ptp([color.rgb for color in colors], axis=0).max() <= SAME_COLOR:
        return None
    keys = zip(looks.keys, colors, strict=True)
    return Track(
        (look.frame, color, HOLD if look.easing.hold else look.easing) for look, color in keys
    )
