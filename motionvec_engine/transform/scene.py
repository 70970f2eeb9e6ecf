"""The operators that add, remove, group and restack objects."""

from __future__ import annotations

import re
from typing import Literal, cast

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
from motionvec_engine.program.tree import needed_by
from motionvec_engine.queries.frames import Frames, frame_range
from motionvec_engine.svg.art.pieces import Piece
from motionvec_engine.transform.art.layers import layered_ink, nodes_of
from motionvec_engine.transform.art.pictures import reduced
from motionvec_engine.transform.art.placing import ink_box, placed
from motionvec_engine.transform.art.sources import Art, resolve, resolve_layered
from motionvec_engine.transform.art.text import Text, draw_text
from motionvec_engine.transform.motion import adjust_global_motion
from motionvec_engine.transform.naming import describe, free_name, names_in
from motionvec_engine.transform.shots import delete_shots
from motionvec_engine.transform.targets import Targets, movers, objects, one, touch_ups
from motionvec_engine.transform.timeline.links import copies, remove_whole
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
) -> Mover:
    """Add a still object in front, with its middle at `position` and its longer side `size`.

    A colour makes a disc. The object's own coordinates have their origin at its middle. SVG art
    that needs several layers, such as an image beside a shape, makes a group instead.
    """
    check_object_count(len(program.objects) + 1)
    span, art = frame_range(frames, program.frame_count), resolve_layered(appearance)
    if isinstance(art, Color):
        art = Drawing((Shape(Ellipse(0, 0, DISC / 2, DISC / 2), art),))
    elif isinstance(art, Text):
        art = draw_text(art, Color(0, 0, 0))
    if size is not None and not 0 < size < np.inf:
        raise MotionVecError(f"The size must be a positive number of pixels, not {size}.")
    piece = Piece(art) if isinstance(art, Bitmap | Drawing) else art.piece
    ink = layered_ink(piece)
    zoom = 1.0 if size is None else size / (ink[1] - ink[0]).max()
    x, y = np.divide(program.size, 2).tolist() if position is None else position
    place = Track.constant(x), Track.constant(y)
    front = max((max(obj.depth.values) for obj in program.objects), default=0.0)
    obj, *parts = nodes_of(piece, zoom, ink.mean(axis=0), front)
    obj.x, obj.y = place
    obj.visible = overwrite(Steps.constant(False), span, program.frame_count, True)
    for node in (obj, *parts):
        if isinstance(node, Object):
            program.add(node)
    obj.name = name or free_name(describe(obj), names_in(program))
    return obj


def delete(obj: Targets, frames: Frames = None) -> None:
    """Remove objects from the program, or hide them during `frames`. Their children stay, but for
    patches.

    Removing a shot takes its frames out of the clip.
    """
    chosen = movers(obj)
    count, shots = chosen[0].program.frame_count, [each for each in chosen if each.role == "shot"]
    others = [each for each in chosen if each.role != "shot"]
    others += touch_ups(part for each in others for part in each.parts)
    if frames is not None:
        for node in (*shots, *(objects(others) if others else ())):
            node.visible = overwrite(node.visible, frame_range(frames, count), count, False)
        return
    if others:
        # A null stands for what it carries.
        nulls = [each for each in others if isinstance(each, Group) and not each.children]
        remove_whole(*dict.fromkeys([*others, *(objects(nulls) if nulls else ())]))
    if shots:
        delete_shots(shots)


def duplicate(
    obj: Targets, offset: Point = (0, 0), delay: int = 0, *, children: bool = False
) -> Mover:
    """Add a copy of one object or group, moved by `offset` pixels and `delay` frames later.

    Its matte is copied too, and with `children` so is all that it is the parent of.
    """
    original = one(obj)
    program, names = original.program, names_in(original.program)
    is_null = isinstance(original, Group) and not original.children
    family = program.tree.below([original], "parent") if children or is_null else [original]
    for part in program.tree.below(family, "group"):
        if isinstance(part, Object) and not part.source:
            part.source = free_name(f"art-{part.id}", {each.source for each in program.objects})
    twins = copies(list(dict.fromkeys([*family, *needed_by(family, ("matte",))])))
    for twin in program.tree.below(twins, "group"):
        twin.name = free_name(re.sub(r" \d+$", "", twin.name), names)
        names.add(twin.name)
    if tuple(offset) != (0, 0):
        adjust_global_motion(twins, Affine.translate(*offset))
    if delay:
        play_later(twins, delay)
    return twins[0]


def reorder(
    obj: Targets,
    to: Literal["front", "back"] | None = None,
    frames: Frames = None,
    *,
    above: Targets | None = None,
    below: Targets | None = None,
) -> None:
    """Move objects, in their own order, to the front or back, or just above or below others.

    In a group that is drawn as one picture, they can only change places with its other members.
    """
    parts = objects(obj)
    program = parts[0].program
    span = frame_range(frames, program.frame_count)
    if [to, above, below].count(None) != 2:
        raise MotionVecError("Say where to put it: one of 'front', 'back', above= or below=.")
    if to not in (None, "front", "back"):
        raise unknown_choice("place in the stack", to, ["front", "back"])
    given, pictures = set(parts), dict[Group | None, list[Object]]()
    for part in parts:
        around = (g for g in part.enclosing if g.is_isolated and not given.issuperset(g.members))
        pictures.setdefault(next(around, None), []).append(part)
    others = objects(above if below is None else below) if to is None else []  # type: ignore[arg-type]
    for picture, inside in pictures.items():
        pool = picture.members if picture else program.objects
        if picture and any(picture not in other.enclosing for other in others):
            raise MotionVecError(
                f"{inside[0].name} is in {picture.name}, which is drawn as one picture. Reorder "
                "that group, or take the object out with mv.ungroup."
            )
        # Nothing from outside can lie between the objects of another such group.
        apart = (g for o in others for g in o.enclosing if g not in inside[0].enclosing)
        marks = [*others, *(each for g in apart if g.is_isolated for each in g.members)]
        _restack(inside, marks or pool, 1 if to == "front" or above is not None else -1, span)


def _restack(parts: list[Object], marks: list[Object], up: int, span: tuple[int, int]) -> None:
    """Put `parts` just beyond `marks`. With "down" mirrored to "up", one rule serves both."""
    program, at = parts[0].program, np.arange(span[0], span[1] + 1)
    everyone = [each for each, _ in program.tree.pictures.get(None, ())]
    moved, beside = (np.array([*map(set(some).__contains__, everyone)]) for some in (parts, marks))
    beside &= ~moved
    if not beside.any() or not moved.any():
        return
    # Only the frames on which some depth changes need working out.
    starts = np.unique(np.clip([f for each in everyone for f in each.depth.frames], *span))
    depths = np.array([each.depth.sample(starts) for each in everyone], float)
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
        new = up * levels[index][np.searchsorted(starts, at, "right") - 1] + 0.0
        each.depth = overwrite(each.depth, span, program.frame_count, new)


def change_background(program: Program | Group, background: Art | None) -> None:
    """A colour, art scaled to cover the frame, or `None`: for the whole clip, or for one shot."""
    if isinstance(program, Program):
        shots, whole = program.shots, True
    else:
        shots, whole, program = cast(list[Group], movers(program)), False, one(program).program
        if shots[0].role != "shot":
            raise MotionVecError(f"{shots[0].name} has no background. Give the program or a shot.")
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
    if whole:
        program.ground = art
        loose = [obj for obj in program.backdrops if not set(shots).intersection(obj.enclosing)]
        program.replace_backdrops(loose, None)
    for shot in shots:
        own = [obj for obj in program.backdrops if shot in obj.enclosing]
        if not own and not whole and art is not None:
            depth = Steps.constant(min(min(obj.depth.values) for obj in shot.members) - 1)
            blank = Object(name="background", appearance=Looks.constant(Drawing(())), depth=depth)
            blank.group, blank.role = shot, "background"
            own = [program.add(blank)]
        program.replace_backdrops(sorted(own, key=lambda obj: min(obj.depth.values)), art)
