"""A group fades as one picture if each member is cut away where an opaque one lies over it."""

import numpy as np

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import Bitmap, Group, Mover, Object, Program

from .depth import levels
from .looks import has_clear_paint

# Members of a fading group. With more, playback would crawl, so they fade each by itself.
MOST_MEMBERS = 64

Knockouts = dict[str, dict[str, list[str]]]
"""For an object's ID: for each fading group around it, the objects in that which cover it."""


def plan_knockouts(program: Program) -> Knockouts:
    fading = [group for group in program.groups if is_fading(group)]
    heights = levels(program) if fading else {}
    found: Knockouts = {}
    for group in fading:
        if len(members := group.members) > MOST_MEMBERS:
            continue
        boxes = np.array([np.where(o.on_screen()[:, None], o.bounds(), np.nan) for o in members])
        lowest = np.array([min(heights[obj].values) for obj in members])
        may_cover = np.array([*map(can_cover, members)])
        for obj, own in zip(members, boxes, strict=True):
            overlap = (own[:, :2] < boxes[..., 2:]) & (boxes[..., :2] < own[:, 2:])
            over = overlap.all(axis=2).any(axis=1) & may_cover & (lowest > max(heights[obj].values))
            # Two in a fading group within this one are that one's business.
            inner = {g for g in obj.enclosing[: obj.enclosing.index(group)] if is_fading(g)}
            fronts = [members[n] for n in np.flatnonzero(over)]
            if ids := [front.id for front in fronts if inner.isdisjoint(front.enclosing)]:
                found.setdefault(obj.id, {})[group.id] = ids
    return found


def is_fading(node: Mover) -> bool:
    return isinstance(node, Group) and node.opacity.values != (1,) and len(node.members) > 1


def can_cover(obj: Object) -> bool:
    """Its mesh knows of a shape's opacity, but not of a paint's alpha, an image's or a blur."""
    is_image = any(isinstance(look.appearance, Bitmap) for look in obj.appearance.keys)
    paints = ((s, part) for s in shapes_of(obj) for part in ("fill", "stroke") if getattr(s, part))
    return not (is_image or obj.filters or any(has_clear_paint(*paint) for paint in paints))
