"""The operators for masks, mattes, trims, shadows and blur."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from motionvec_engine.lowering.shapes import change_shapes, shapes_of
from motionvec_engine.program import (
    Affine,
    Blur,
    Color,
    Contour,
    Drawing,
    Ellipse,
    Geometry,
    Looks,
    Mask,
    MotionVecError,
    Mover,
    Object,
    Outline,
    Rectangle,
    Shadow,
    Shape,
    Track,
)
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.compositing import MATTE_MODES, MatteMode
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.paint import ColorLike
from motionvec_engine.program.tree import needed_by
from motionvec_engine.queries.footprint import placements
from motionvec_engine.queries.frames import frame_range
from motionvec_engine.queries.perception import as_color
from motionvec_engine.queries.properties import typical_frame
from motionvec_engine.transform.rigging import group
from motionvec_engine.transform.targets import Targets, movers, objects, one
from motionvec_engine.transform.timeline.links import copies, drop_unused_mattes, move_into
from motionvec_engine.transform.timeline.tracks import keys_with, settle
from motionvec_engine.transform.timing import Ease, given_tracks

Keyed = Mapping[int, float] | float
"""One value, or `{frame: value}`."""
MASK_SHAPES = "rectangle", "ellipse"
TREATMENTS = "masks", "matte", "trim", "shadows", "blur"


def add_mask(
    obj: Targets,
    box: tuple[float, float, float, float],
    shape: Literal["rectangle", "ellipse"] = "rectangle",
    *,
    inverted: bool = False,
    frame: int | None = None,
) -> None:
    """Show objects only inside a shape that fills (left, top, right, bottom) of the frame.

    The window stays where it is. With `frame`, it is there at that frame and moves with them.
    """
    chosen, geometry = movers(obj), _window(box, shape)
    program = chosen[0].program
    if frame is None:
        looks = Looks.constant(Drawing((Shape(geometry, Color(255, 255, 255)),)))
        users = [group(node, f"masked {node.name}") if node.matte else node for node in chosen]
        window = program.add(Object(name="window", appearance=looks))
        set_matte(users, window, "alpha-inverted" if inverted else "alpha")
        return
    for node in chosen:
        matrix = _pose_at(node, frame_range(frame, program.frame_count)[0])
        own = Track.constant(_carried(geometry, Affine.from_matrix(matrix).inverse()))
        node.masks += (Mask(own, "subtract" if inverted else "intersect" if node.masks else "add"),)


def set_matte(obj: Targets, matte: Targets, mode: MatteMode = "alpha") -> None:
    """Show objects only where another is, or is bright. That one is then no longer drawn."""
    chosen, stencil = movers(obj), one(matte)
    program = movers([chosen[0], stencil])[0].program
    if mode not in MATTE_MODES:
        raise unknown_choice("matte mode", mode, MATTE_MODES)
    needed = set(needed_by(program.tree.below([stencil], "group"), ("matte",)))
    if any(node in needed or node in stencil.enclosing for node in chosen):
        raise MotionVecError(f"{stencil.name} cannot be the matte of itself, or of its own group.")
    homes, old = dict.fromkeys(node.group for node in chosen), [node.matte for node in chosen]
    in_use = ("matte", stencil) in program.tree.linked
    # Each group needs one of its own, since a matte is in the same group as its users.
    kept = stencil.group if in_use or stencil.group in homes else next(iter(homes))
    stencils = {home: stencil if home is kept else copies([stencil])[0] for home in homes}
    for home, own in stencils.items():
        own.role = "" if own.group is not home else own.role
        own = move_into([own], home)[0]
        own.role = "matte"
        for node in chosen:
            if node.group is home:
                node.matte, node.matte_mode = own, mode
    drop_unused_mattes(old)


def trim(
    obj: Targets,
    *,
    start: Keyed | None = None,
    end: Keyed | None = None,
    offset: Keyed | None = None,
    ease: Ease = "linear",
) -> None:
    """Draw only a part of each stroked shape, between two shares of its length from 0 to 1."""
    given = {"start": start, "end": end, "offset": offset}
    tracks = {n: given_tracks(n, keys, 1, ease)[0] for n, keys in given.items() if keys is not None}
    if not tracks:
        raise MotionVecError("Say what to trim: give start=, end= or offset=.")

    def trimmed(shape: Shape) -> Shape:
        for name, track in tracks.items() if shape.stroke else ():
            shape = shape.keyed(f"trim.{name}", track)
        return shape

    for part in stroked(obj):
        change_shapes(part, trimmed)


def stroked(obj: Targets) -> list[Object]:
    parts = [part for part in objects(obj) if any(shape.stroke for shape in shapes_of(part))]
    if not parts:
        raise MotionVecError("Nothing selected has a stroke to trim. Select a line or an outline.")
    return parts


def add_shadow(
    obj: Targets, color: ColorLike = "#0006", offset: tuple[float, float] = (4, 4), blur: float = 4
) -> None:
    """A shadow that falls the same way however the object turns. With no offset it is a glow.

    Lengths are pixels at the object's usual size. `blur` is a standard deviation.
    """
    ink, [x, y] = Track.constant(as_color(color)), given_tracks("offset", offset, 2)
    for node in movers(obj):
        zoom, linear = _zoom(node), placements(node)[:, :2, :2]
        areas = np.abs(np.linalg.det(linear))[:, None, None]
        turns = np.where(areas > 1e-9, linear / np.sqrt(np.maximum(areas, 1e-9)), np.nan)
        turns = np.where(np.isnan(turns), turns[areas.argmax()], turns)
        own = np.linalg.inv(turns) @ [x.at(0), y.at(0)] / zoom
        glides = np.zeros(len(own), bool)
        dx, dy = (settle(keys_with(Track.constant(v[0]), ()), v, glides) for v in own.T)
        node.filters += (Shadow(ink, dx, dy, _sigma(blur, "linear", zoom)),)


def blur(obj: Targets, amount: Keyed, ease: Ease = "linear") -> None:
    """Set the blur: a standard deviation in pixels at the object's usual size. 0 removes it."""
    for node in movers(obj):
        sigma = _sigma(amount, ease, _zoom(node))
        others = tuple(each for each in node.filters if not isinstance(each, Blur))
        node.filters = (*others, Blur(sigma)) if any(sigma.values) else others


def clear(obj: Targets, *what: str) -> None:
    """Remove "masks", "matte", "trim", "shadows" or "blur"; or all of them if none is named."""
    for word in what:
        if word not in TREATMENTS:
            raise unknown_choice("thing to clear", word, TREATMENTS)
    chosen, what = movers(obj), what or TREATMENTS
    nodes = chosen[0].program.tree.below(chosen, "group")
    kinds = tuple(kind for word, kind in (("blur", Blur), ("shadows", Shadow)) if word in what)
    mattes = [node.matte for node in nodes]
    for node in nodes:
        node.filters = tuple(each for each in node.filters if not isinstance(each, kinds))
        node.masks = () if "masks" in what else node.masks
        node.matte = None if "matte" in what else node.matte
        if "trim" in what and any(shape.trim for shape in shapes_of(node)):
            change_shapes(node, _untrimmed)
    drop_unused_mattes(mattes)


def _untrimmed(shape: Shape) -> Shape:
    tracks = tuple(each for each in shape.tracks if not each[0].startswith("trim"))
    return replace(shape, trim=None, tracks=tracks)


def _sigma(amount: Keyed, ease: Ease, zoom: float) -> Track[float]:
    [track] = given_tracks("blur", amount, 1, ease)
    if min(track.values) < 0:
        raise MotionVecError(f"A blur must be 0 or more pixels, not {min(track.values):g}.")
    return track.map(lambda pixels: pixels / zoom)


def _zoom(node: Mover) -> float:
    """Pixels for each of its own units, at its usual size."""
    areas = np.abs(np.linalg.det(placements(node)))
    frame = typical_frame(node)
    usual = _pose_at(node, frame if areas[frame] > 1e-9 else int(areas.argmax()))
    return float(np.sqrt(abs(np.linalg.det(usual))))


def _pose_at(node: Mover, frame: int) -> Floats:
    matrix = placements(node)[frame]
    if abs(np.linalg.det(matrix)) < 1e-9:
        raise MotionVecError(f"{node.name} has no size at frame {frame}, so nothing can fit it.")
    return matrix


def _window(box: tuple[float, float, float, float], shape: str) -> Geometry:
    if shape not in MASK_SHAPES:
        raise unknown_choice("mask shape", shape, MASK_SHAPES)
    try:
        left, top, right, bottom = map(float, box)
    except (TypeError, ValueError):
        left = top = right = bottom = np.nan
    if not (0 < right - left < np.inf and 0 < bottom - top < np.inf):
        raise MotionVecError(f"{box!r} is not a box. Give (left, top, right, bottom) in pixels.")
    window = Rectangle(left, top, right - left, bottom - top)
    return (
        window if shape == "rectangle" else Ellipse(0, 0, 1, 1).placed(window.center, window.size)
    )


def _carried(geometry: Geometry, by: Affine) -> Outline:
    moved = (tuple(map(tuple, by.apply(each.points).tolist())) for each in geometry.contours)
    return Outline(tuple(map(Contour, moved)))
