"""The operators that add, remove, group and restack objects."""

from __future__ import annotations

import copy
import re
from typing import Literal

import numpy as np

from motionvec_engine.program import (
    Affine,
    Bitmap,
    Color,
    Drawing,
    Ellipse,
    Group,
    Looks,
    MotionVecError,
    Mover,
    Object,
    Program,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.affine import Point
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.limits import check_object_count
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.transform.art.pictures import reduced
from motionvec_engine.transform.art.placing import ink_box, placed
from motionvec_engine.transform.art.sources import Art, resolve
from motionvec_engine.transform.art.text import Text, draw_text
from motionvec_engine.transform.motion import adjust_global_motion
from motionvec_engine.transform.naming import describe, free_name
from motionvec_engine.transform.targets import Targets, objects, one
from motionvec_engine.transform.timeline.poses import leave_group
from motionvec_engine.transform.timeline.steps import overwrite
from motionvec_engine.transform.timing import delay as play_later

DISC = 50.0  # pixels across the disc that a bare colour makes


def create(
    program: Program,
    appearance: Art,
    position: Point | None = None,
    *,
    size: float | None = None,
    frames: Frames = None,
    name: str | None = None,
) -> Object:
    """Add a still object in front, with its middle at `position` and its longer side `size`.

    A colour makes a disc. The object's own coordinates have their origin at its middle.
    """
    check_object_count(len(program.objects) + 1)
    span, art = frame_range(frames, program.frame_count), resolve(appearance)
    if isinstance(art, Color):
        art = Drawing((Shape(Ellipse(0, 0, DISC / 2, DISC / 2), art),))
    elif isinstance(art, Text):
        art = draw_text(art, Color(0, 0, 0))
    if size is not None and not 0 < size < np.inf:
        raise MotionVecError(f"The size must be a positive number of pixels, not {size}.")
    ink = ink_box(art)
    zoom = 1.0 if size is None else size / (ink[1] - ink[0]).max()
    if isinstance(art, Bitmap):
        art = reduced(art, int(max(art.width, art.height) * zoom))
    x, y = np.divide(program.size, 2).tolist() if position is None else position
    front = max((max(obj.depth.values) for obj in program.objects), default=0.0)
    obj = Object(
        appearance=Looks.constant(placed(art, zoom, ink.mean(axis=0), np.zeros(2))),
        x=Track.constant(x),
        y=Track.constant(y),
        depth=Steps.constant(front),
        visible=overwrite(Steps.constant(False), span, program.frame_count, True),
    )
    program.add(obj)
    obj.name = name or free_name(describe(obj), _names(program))
    return obj


def delete(obj: Targets, frames: Frames = None) -> None:
    """Remove objects from the program, or hide them during `frames`."""
    for part in objects(obj):
        count = part.program.frame_count
        if frames is None:
            part.program.remove(part)
        else:
            part.visible = overwrite(part.visible, frame_range(frames, count), count, False)


def duplicate(obj: Targets, offset: Point = (0, 0), delay: int = 0) -> Mover:
    """Add a copy of one object or group, moved by `offset` pixels and `delay` frames later."""
    original = one(obj)
    program, names = original.program, _names(original.program)
    check_object_count(len(program.objects) + len(original.parts))

    def twin_of(mover: Mover) -> Mover:
        twin = copy.copy(mover)
        twin.id, twin._program = "", None
        twin.name = free_name(re.sub(r" \d+$", "", mover.name), names)
        names.add(twin.name)
        return twin

    result = twin_of(original)
    for part in original.parts:
        twin = result if part is original else twin_of(part)
        assert isinstance(twin, Object)
        if isinstance(result, Group):
            twin.group = result
        program.add(twin)
    if tuple(offset) != (0, 0):
        adjust_global_motion(result, Affine.translate(*offset))
    if delay:
        play_later(result, delay)
    return result


def reorder(
    obj: Targets,
    to: Literal["front", "back"] | None = None,
    frames: Frames = None,
    *,
    above: Targets | None = None,
    below: Targets | None = None,
) -> None:
    """Move objects, in their own order, to the front or back, or just above or below others."""
    parts = objects(obj)
    program = parts[0].program
    span = frame_range(frames, program.frame_count)
    if [to, above, below].count(None) != 2:
        raise MotionVecError("Say where to put it: one of 'front', 'back', above= or below=.")
    if to not in (None, "front", "back"):
        raise unknown_choice("place in the stack", to, ["front", "back"])
    everyone, at = program.objects, np.arange(span[0], span[1] + 1)
    moved = np.array([each in parts for each in everyone])
    marks = objects(above if below is None else below) if to is None else everyone  # type: ignore[arg-type]
    beside = np.isin(np.arange(len(everyone)), [everyone.index(each) for each in marks]) & ~moved
    if not beside.any():
        return
    depths = np.array([each.depth.sample(at) for each in everyone], float)
    # With "down" mirrored to "up", one rule serves both.
    up = 1 if to == "front" or above is not None else -1
    levels = up * depths
    mark = levels[beside].max(axis=0)
    order = up * np.arange(len(everyone))[:, None]
    last_mark = np.where(beside[:, None] & (levels == mark), order, -np.inf).max(axis=0)
    # Objects at the mark's very depth that are drawn after it have to make room.
    tied = ~moved[:, None] & (levels == mark) & (order > last_mark)
    room = np.where(~moved[:, None] & (levels > mark), levels, mark + 2).min(axis=0) - mark
    ranks = np.argsort(np.argsort(depths[moved], axis=0, kind="stable"), axis=0) + 1
    ranks = ranks if up > 0 else len(parts) + 1 - ranks
    levels = np.where(tied, mark + room * 0.75, levels)
    levels[moved] = mark + room / 2 * ranks / len(parts)
    for index in np.flatnonzero(moved | tied.any(axis=1)).tolist():
        each = everyone[index]
        each.depth = overwrite(each.depth, span, program.frame_count, up * levels[index] + 0.0)


def group(obj: Targets, name: str | None = None) -> Group:
    """Join objects into a new group, which is then transformed as one. No motion changes."""
    parts = objects(obj)
    program = parts[0].program
    for part in parts:
        leave_group(part)
    joined = program.add_group(Group(), parts)
    x, y = joined.anchor = joined.center
    joined.x, joined.y = Track.constant(x), Track.constant(y)
    joined.name = name or free_name(describe(joined), _names(program))
    return joined


def ungroup(obj: Targets) -> list[Object]:
    """Take objects out of their groups, and return them. No motion changes."""
    parts = objects(obj)
    for part in parts:
        leave_group(part)
    return parts


def change_background(program: Program, background: Art | None) -> None:
    """A colour, art scaled to cover the frame, or `None` for a clear background."""
    clear = isinstance(background, str) and background.strip().lower() in ("none", "transparent")
    art = None if background is None or clear else resolve(background)
    if isinstance(art, Text):
        raise MotionVecError("Text cannot be a background. Add it with mv.create.")
    if isinstance(art, Bitmap | Drawing):
        ink_box(art)
        box = np.reshape(art.bounds, (2, 2))
        zoom = (program.size / (box[1] - box[0])).max()
        if isinstance(art, Bitmap):
            art = reduced(art, int(max(art.width, art.height) * zoom / 2))
        art = placed(art, zoom, box.mean(axis=0), np.divide(program.size, 2))
    program.background = art


def _names(program: Program) -> set[str]:
    return {mover.name for mover in (*program.objects, *program.groups)}
