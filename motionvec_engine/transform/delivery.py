"""Copies of a program for one delivery: at another size, with no background, or as a still."""

from __future__ import annotations

import re
import warnings

import numpy as np

from motionvec_engine.program import (
    Color,
    Group,
    Looks,
    Mask,
    MotionVecError,
    Object,
    Program,
    Rectangle,
    Steps,
    Track,
    limits,
)  # fmt: skip
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.queries.palette import main_color

Size = tuple[int, int]


def as_size(text: str, like: Size) -> Size:
    """From `1080x1920`. With one side left out, as in `1080x` or `x720`, the shape is `like`'s."""
    match = re.fullmatch(r"([1-9]\d{0,8})?\s*(?:[x×*,:]\s*([1-9]\d{0,8})?)?", text.strip().lower())
    if match is None or not any(match.groups()):
        raise MotionVecError(
            f"The size {text!r} is not WIDTHxHEIGHT in whole pixels. Give one such as 1080x1920, "
            "or 1080x to keep the shape."
        )
    width = int(match[1] or max(round(int(match[2]) * like[0] / like[1]), 1))
    height = int(match[2] or max(round(width * like[1] / like[0]), 1))
    limits.check_frame_size(width, height)
    return width, height


def resized(program: Program, size: Size) -> Program:
    """The whole picture, scaled to fit `size` and centred. Bars take the background's colour."""
    if size == program.size:
        return program
    old, background, result = np.array(program.size), program.background, program.copy()
    zooms = np.array(size) / old
    has_bars = np.abs(old * zooms.min() - size).max() > 1
    # A side that was rounded is covered, so that no sliver of it is bare.
    zoom = float(zooms.min() if has_bars else zooms.max())
    if result.ground is not None and not isinstance(result.ground, Color):
        depths = [min(node.depth.values) for node in result.nodes if isinstance(node, Object)]
        depth = Steps.constant(min(depths, default=0.0) - 1)
        looks = Looks.constant(result.ground)
        result.add(Object(name="background", appearance=looks, depth=depth, role="background"))
        result.ground = None
    left, top = ((size - old * zoom) / 2).tolist()
    x, y, scale = map(Track.constant, (left, top, zoom))
    stage = Group(name="stage", x=x, y=y, scale_x=scale, scale_y=scale)
    if has_bars:
        if _leaves_frame(result, axis=int(zooms.argmax())):
            stage.masks = (Mask(Track.constant(Rectangle(0, 0, *program.size))),)
        if result.ground is None and background is not None:
            result.ground = background if isinstance(background, Color) else main_color(background)
        warnings.warn(
            f"{size[0]}×{size[1]} is another shape than {old[0]}×{old[1]}, so the picture has "
            "space on two sides. To lay it out anew, use the reframe effect.",
            MotionVecWarning,
            stacklevel=2,
        )
    result.add_group(stage, [node for node in result.nodes if node.group is None])
    result.size = size
    return result


def _leaves_frame(program: Program, axis: int) -> bool:
    for obj in (*program.objects, *program.backdrops):
        low, high = obj.bounds()[:, [axis, axis + 2]].T
        if (low < -0.5).any() or (high > program.size[axis] + 0.5).any():
            return True
    return False


def without_background(program: Program) -> Program:
    result = program.copy()
    result.replace_backdrops(result.backdrops, None)
    result.ground = None
    return result


def frame_number(program: Program, frame: int) -> int:
    """A negative one counts from the end."""
    if not -program.frame_count <= frame < program.frame_count:
        raise MotionVecError(
            f"There is no frame {frame}. Choose one from 0 to {program.frame_count - 1}, "
            "or -1 for the last."
        )
    return frame % program.frame_count


def frozen(program: Program, frame: int) -> Program:
    """One frame long, with no keys."""
    frame, result = frame_number(program, frame), program.copy()
    for node in result.nodes:
        if isinstance(node, Object):
            node.appearance = Looks.constant(node.appearance.at(frame))
            node.depth = Steps.constant(node.depth.at(frame))
        node.change_tracks(lambda _, track: Track.constant(track.at(frame)))
        node.motion_path, node.visible = None, Steps.constant(node.visible.at(frame))
    result.frame_count, result.markers, result.loops, result.shutter = 1, [], False, 0.0
    return result
