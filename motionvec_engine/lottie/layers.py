"""The layers of a composition, and of each precomp in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from motionvec_engine.lottie import limits, properties
from motionvec_engine.lottie.departures import departure
from motionvec_engine.lottie.drafts import Draft, read_blend_mode
from motionvec_engine.lottie.effects import read_effects, read_masks
from motionvec_engine.lottie.images import read_image
from motionvec_engine.lottie.keys import Keys
from motionvec_engine.lottie.poses import read_poses
from motionvec_engine.lottie.records import Record, printable
from motionvec_engine.lottie.shapes import read_shapes
from motionvec_engine.lottie.styles import Tint, as_color, tinted
from motionvec_engine.lottie.text import read_text
from motionvec_engine.lottie.timeline import SHARE, Timeline
from motionvec_engine.program import Color, Drawing, Mask, MotionVecError, Rectangle, Shape, Track
from motionvec_engine.program.compositing import MATTE_MODES

_PRECOMP, _SOLID, _IMAGE, _NULL, _SHAPES, _TEXT = range(6)
_UNDRAWN = {6: "Audio layers", 9: "Video layers", 13: "Cameras", 14: "Lights", 15: "Data layers"}


def read_layers(
    layers: list[Record], timeline: Timeline, tints: Sequence[Tint] = ()
) -> list[Draft]:
    """From back to front, with an empty draft for each parent that draws nothing."""
    numbered: dict[float | str, int] = {}
    for index, layer in enumerate(layers):
        if "ind" in layer:
            numbered.setdefault(layer.label("ind"), index)
    parents = [
        numbered.get(layer.label("parent")) if "parent" in layer else None for layer in layers
    ]
    _check_parents(parents, layers)
    carriers = set(parents)
    drafts: dict[tuple[int, bool], Draft] = {}

    def draft_of(index: int, as_matte: bool = False) -> Draft:
        if (index, as_matte) not in drafts:
            layer = layers[index]
            draft = Draft(layer.name, is_parent=index in carriers, keeps_name=True)
            own = replace(timeline, layer=layer.name)
            if layer.flag("hd") and not as_matte:
                own.lose("Hidden layers are left out")
            drawn = as_matte or not (layer.flag("td") or layer.flag("hd"))
            _fill(draft, layer, own, () if as_matte else tints, drawn)
            draft.is_matte, drafts[index, as_matte] = as_matte, draft
        return drafts[index, as_matte]

    for index, layer in enumerate(layers):
        if layer.flag("td") or (draft := draft_of(index)).is_empty or not layer.code("tt"):
            continue
        source = numbered.get(layer.label("tp")) if "tp" in layer else index - 1
        if source is None or source < 0 or source == index or not 1 <= layer.code("tt") <= 4:
            timeline.document.lose("A track matte that names no layer is left out", layer.name)
        elif not (matte := draft_of(source, as_matte=True)).is_empty:
            draft.matte, draft.matte_mode = matte, MATTE_MODES[layer.code("tt") - 1]
            if draft.matte_mode == "luma-inverted" or layers[source].flag("hd"):
                what = "A hidden matte" if layers[source].flag("hd") else "An inverted luma matte"
                timeline.document.lose(departure(what, "ignores it"), layer.name)
        elif layer.code("tt") % 2:
            draft.appearance, draft.children = None, []
    needed = {key: draft for key, draft in drafts.items() if not draft.is_empty}
    waiting = list(needed)
    while waiting:
        key = waiting.pop()
        if (above := parents[key[0]]) is not None:
            parent = above, layers[above].flag("td") and (above, True) in needed
            if parent not in needed:
                needed[parent] = draft_of(*parent)
                waiting.append(parent)
            needed[key].parent = needed[parent]
    return [needed[key] for key in sorted(needed, reverse=True)]


def _check_parents(parents: list[int | None], layers: list[Record]) -> None:
    for index, layer in enumerate(layers):
        above, steps = parents[index], 0
        while above is not None:
            if above == index:
                raise MotionVecError(
                    f"The layer {layer.name!r} is its own parent, directly or through others. "
                    "Export the file again."
                )
            above, steps = parents[above], steps + 1
            if steps > limits.MAX_CARRIERS:
                limits.check(steps, limits.MAX_CARRIERS, "parents and groups above one layer")


def _fill(draft: Draft, layer: Record, whole: Timeline, tints: Sequence[Tint], drawn: bool) -> None:
    draft.visible = whole.showing(layer.bound("ip", -np.inf), layer.bound("op", np.inf))
    timeline = whole.during(draft.visible) if drawn else None
    if timeline is None and not draft.is_parent:
        return
    transform = layer.record("ks")
    # A parent goes on carrying its children when it does not show itself.
    posed = whole if draft.is_parent or timeline is None else timeline
    draft.poses = read_poses(transform, posed, layer.code("ao") == 1)
    if timeline is None or layer.code("ty", _NULL) == _NULL:
        return
    effects = read_effects(layer, timeline)
    draft.children = _content(layer, timeline, [*effects.tints, *tints])
    opacities = [properties.percent(transform, "o", timeline), *effects.opacities]
    draft.opacity = opacities[0]
    if effects.opacities:
        draft.opacity = timeline.combine(lambda *o: float(np.prod(o)), *opacities, tolerance=SHARE)
    draft.blend_mode, draft.filters = read_blend_mode(layer, timeline), tuple(effects.filters)
    masks = read_masks(layer, timeline)
    if masks and effects.filters:
        timeline.lose(departure("An effect on a masked layer", "masks the effect too"))
    if layer.code("ty") == _PRECOMP and "w" in layer and "h" in layer:
        edge = Track.constant(Rectangle(0, 0, max(layer.number("w"), 0), max(layer.number("h"), 0)))
        masks += (Mask(edge, "intersect" if masks else "add"),)
    if effects.poses and draft.children:
        draft.children = [
            Draft("Transform", effects.poses, children=draft.children, masks=masks).fold()
        ]
    else:
        draft.masks = masks
    draft.fold()


def _content(layer: Record, timeline: Timeline, tints: Sequence[Tint]) -> list[Draft]:
    kind = layer.code("ty")
    if layer.flag("adj"):
        timeline.lose("Adjustment layers are left out")
    elif kind == _SHAPES:
        return read_shapes(layer.records("shapes"), timeline, tints)
    elif kind == _PRECOMP:
        return _precomp(layer, timeline, tints)
    elif kind == _SOLID:
        return [_solid(layer, timeline, tints)]
    elif kind == _TEXT:
        return read_text(layer, timeline, tints)
    elif kind == _IMAGE:
        if tints:
            timeline.lose("A colour effect is left off an image")
        return read_image(layer, timeline)
    else:
        timeline.lose(f"{_UNDRAWN.get(kind, f'Layers of type {kind}')} are left out")
    return []


def _precomp(layer: Record, timeline: Timeline, tints: Sequence[Tint]) -> list[Draft]:
    source = timeline.document.assets.get(layer.text("refId"), layer)
    if "layers" not in source:
        name = printable(layer.text("refId"))
        timeline.lose(f"The precomp {name!r} is not among the assets, and is left out")
    if "tm" in layer:
        seconds = properties.number(layer, "tm", timeline, tolerance=1e-4)
        clock = seconds.times(timeline.document.root.number("fr"))
        # lottie-web steps back from the very end, where the precomp's layers would have gone.
        if (end := layer.bound("op", np.inf)) in clock.values:
            clock = timeline.combine(lambda t: end - 1 if t == end else t, clock, tolerance=0.01)
    else:
        start, stretch = layer.number("st", 0), layer.number("sr", 1)
        clock = timeline.clock.map(
            lambda time: (time - start) / (stretch if abs(stretch) > 1e-6 else 1)
        )
    return read_layers(source.records("layers"), timeline.remapped(clock), tints)


def _solid(layer: Record, timeline: Timeline, tints: Sequence[Tint]) -> Draft:
    try:
        color = Color.parse(layer.text("sc"))
    except MotionVecError:
        color = Color(0, 0, 0)
        timeline.lose("A solid whose colour cannot be read is black")
    box = Rectangle(0, 0, max(layer.number("sw", 0), 0), max(layer.number("sh", 0), 0))
    levels = tinted(Keys.constant(np.array(color.rgb, float)), timeline, tints)
    shape = Shape(box, fill_opacity=color.alpha).keyed("fill", levels.track(as_color))
    return Draft("", appearance=Drawing((shape,)))
