"""Finds, before anything is built, what Blender would get wrong about a program."""

import warnings
from collections.abc import Sequence

import numpy as np

from motionvec_engine.program import Background, Bitmap, Color, Drawing, Object
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.images import decode_image

from .paints import MAX_STOPS

# Objects named in one notice. The rest are counted.
MOST_NAMES = 12


def check_for_blender(objects: Sequence[Object], background: Background) -> None:
    """Refuse a damaged image, which Blender would show in pink. Name what will differ."""
    shown = [look.appearance for obj in objects for look in obj.appearance.keys]
    for data in {art.data for art in [background, *shown] if isinstance(art, Bitmap)}:
        decode_image(data)
    for is_affected, what in (
        (_has_long_gradient, f"Gradients are cut down to Blender's {MAX_STOPS} stops"),
        (_fades_overlaps, "Blender fades each shape alone, so overlaps show through in a fade"),
    ):
        if names := [obj.name for obj in objects if is_affected(obj)]:
            notify(what, names)


def notify(what: str, names: Sequence[str]) -> None:
    """`what` is a sentence without its full stop. The names of what it is true of follow it."""
    more = f" and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else ""
    warnings.warn(f"{what}: {', '.join(names[:MOST_NAMES])}{more}.", MotionVecWarning, stacklevel=2)


def _drawings(obj: Object) -> list[Drawing]:
    return [look.appearance for look in obj.appearance.keys if isinstance(look.appearance, Drawing)]


def _has_long_gradient(obj: Object) -> bool:
    return any(
        len(shape.fill.stops) > MAX_STOPS
        for drawing in _drawings(obj)
        for shape in drawing.shapes
        if shape.fill and not isinstance(shape.fill, Color)
    )


def _fades_overlaps(obj: Object) -> bool:
    if obj.opacity.values == (1,):
        return False
    for drawing in _drawings(obj):
        if any(shape.fill and shape.stroke for shape in drawing.shapes):
            return True
        boxes = np.array([Drawing((shape,)).bounds for shape in drawing.shapes]).reshape(-1, 4)
        reaches = (boxes[:, None, :2] < boxes[None, :, 2:]).all(axis=2)
        if np.triu(reaches & reaches.T, 1).any():
            return True
    return False
