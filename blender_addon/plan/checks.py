"""Finds, before anything is built, what Blender would get wrong about a program."""

import warnings
from collections.abc import Callable, Sequence

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import (
    Background,
    Bitmap,
    Color,
    Drawing,
    Group,
    Mover,
    Object,
    Paint,
    Program,
)
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.images import decode_image

from .knockouts import MOST_MEMBERS, can_cover, is_fading
from .looks import DASH_INPUTS
from .paints import MAX_STOPS
from .treatments import fades, shows_lower_shapes

# Objects named in one notice. The rest are counted.
MOST_NAMES = 12


def check_for_blender(nodes: Sequence[Mover], background: Background) -> None:
    """Refuse a damaged image, which Blender would show in pink. Name what will differ."""
    shown = [art for node in nodes for art in _arts(node)]
    for data in {art.data for art in [background, *shown] if isinstance(art, Bitmap)}:
        decode_image(data)
    for what, is_affected in DIFFERENCES.items():
        if names := [node.name for node in nodes if is_affected(node)]:
            notify(what, names)


def check_transparency(program: Program, bounces: int) -> None:
    """Cycles turns a pixel black behind more see-through surfaces than its scene allows."""
    clear = [obj for obj in program.objects if fades(obj) or Bitmap in map(type, _arts(obj))]
    if len(clear) > bounces:
        warnings.warn(
            f"{len(clear)} objects are images or fade, and this scene lets Cycles see through "
            f"{bounces}. If their overlaps render black, raise Light Paths > Transparent.",
            MotionVecWarning,
            stacklevel=2,
        )


def notify(what: str, names: Sequence[str]) -> None:
    """`what` is a sentence without its full stop. The names of what it is true of follow it."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
    warnings.warn(f"{what}: {', '.join(names[:MOST_NAMES])}{more}.", MotionVecWarning, stacklevel=2)


def _arts(node: Mover) -> list[Drawing | Bitmap]:
    return [look.appearance for look in node.appearance.keys] if isinstance(node, Object) else []


def _paints(node: Mover) -> list[Paint]:
    paints = (p for s in shapes_of(node) for p in (s.fill, s.stroke and s.stroke.color))
    return [paint for paint in paints if paint]


def _around(node: Mover) -> list[Mover]:
    return [node, *node.enclosing]


def _has_long_gradient(node: Mover) -> bool:
    return any(not isinstance(p, Color) and len(p.stops) > MAX_STOPS for p in _paints(node))


def _has_long_dashes(node: Mover) -> bool:
    counts = (len(shape.stroke.dashes) for shape in shapes_of(node) if shape.stroke)
    return any(count * (1 + count % 2) > len(DASH_INPUTS) for count in counts)


def _has_clear_layers(node: Mover) -> bool:
    return any(isinstance(art, Drawing) and shows_lower_shapes(art) for art in _arts(node))


def _is_cut(node: Mover) -> bool:
    return any(n.masks or n.matte or n.filters for n in _around(node))


def _is_soft_matte(node: Mover) -> bool:
    if not any(n.role == "matte" for n in _around(node)):
        return False
    ramps = [paint.stops for paint in _paints(node) if not isinstance(paint, Color)]
    is_ramp = any(len({color.alpha for _, color in stops}) > 1 for stops in ramps)
    is_blurred = any(n.filters for n in _around(node))
    return is_ramp or is_blurred or any(isinstance(art, Bitmap) for art in _arts(node))


def _has_clear_masks(node: Mover) -> bool:
    clear = [mask for mask in node.masks if mask.opacity.values != (1,)]
    return bool(clear) and (len(node.masks) > 1 or clear[0].mode == "intersect")


def _is_filtered_image(node: Mover) -> bool:
    is_image = any(isinstance(art, Bitmap) for art in _arts(node))
    return is_image and any(n.filters for n in _around(node))


def _fades_members(node: Mover) -> bool:
    if not (isinstance(node, Group) and is_fading(node)):
        return False
    members = node.members
    is_exact = all(can_cover(obj) and obj.opacity.values == (1,) for obj in members)
    return len(members) > MOST_MEMBERS or not is_exact


DIFFERENCES: dict[str, Callable[[Mover], bool]] = {
    f"Gradients are cut down to Blender's {MAX_STOPS} stops": _has_long_gradient,
    f"Dash patterns are cut down to {len(DASH_INPUTS)} lengths": _has_long_dashes,
    "Blender fades each shape alone, so overlaps show through in a fade": lambda node: (
        _fades_members(node) or (fades(node) and _has_clear_layers(node))
    ),
    "Under a mask, a matte or an effect, a see-through shape hides those behind it in its object": (
        lambda node: _is_cut(node) and _has_clear_layers(node)
    ),
    "A matte is its outline alone, with no image, ramp or blur": _is_soft_matte,
    "Masks that are not opaque do not combine": _has_clear_masks,
    "A blur or a shadow sees an image as its rectangle": _is_filtered_image,
    "Blender has no blend modes, so these are drawn normally": lambda n: n.blend_mode != "normal",
}
