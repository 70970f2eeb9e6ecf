"""Fitting a program to a frame of another shape, shot by shot.

`figures` sorts what is drawn by how it meets the frame's edges, `layout` finds a place for what
stays in view, and `paths` carries each kind of figure to the new frame. `riders` keeps scraps and
patches on what they touch up.
"""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np

from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import Color, MotionVecError, Mover, Program
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.limits import check_frame_size
from motionvec_engine.queries.footprint import carriers, placements
from motionvec_engine.transform.reframing import paths
from motionvec_engine.transform.reframing.figures import (
    Figure,
    Kind,
    drop_frame_masks,
    figures_by_shot,
    patches,
)
from motionvec_engine.transform.reframing.layout import Fit, Frames, lay_out
from motionvec_engine.transform.reframing.riders import carry_patch, ride_along
from motionvec_engine.transform.timeline.poses import adjust

SAME_SHAPE = 0.01  # the difference in aspect up to which a frame is only scaled


def reframe(
    program: Program, size: tuple[int, int] | str, *, margin: float = 0.06, rearrange: bool = True
) -> None:
    """Fit the program to a new frame: `(width, height)`, "1080x1920", or a ratio such as "9:16".

    The subject stays whole, `margin` of the frame away from its edges. Backgrounds extend, and
    what came in or went out by an edge does so by the new one. With `rearrange`, separate things
    may be stacked or spread out to use the room.
    """
    if not isinstance(program, Program):
        raise MotionVecError("reframe changes the whole program. Give that, and no selection.")
    new = _pixels(size, program.size)
    if not 0 <= margin < 0.5:
        raise MotionVecError(
            f"The margin is a share of the frame, from 0 to under 0.5, not {margin}."
        )
    frames = Frames(np.array(program.size, float), np.array(new, float), margin)
    if new == tuple(program.size):
        return
    if not isinstance(program.ground, Color | None):
        ground_to_backdrop(program)
    is_alike = np.ptp(frames.ratio) < SAME_SHAPE * frames.ratio.max()
    moves: dict[Mover, Floats] = {
        node: frames.cover().matrix for node in program.nodes if not node.carrier
    }
    popping = []
    if not is_alike:
        drop_frame_masks(program)
        plans: dict[Figure, Floats] = {}
        for shot, figures in figures_by_shot(program).items():
            main, planned = _plan(figures, frames, rearrange)
            tops = (
                [shot]
                if shot
                else [node for node in moves if not node.carrier and node.role != "shot"]
            )
            moves |= dict.fromkeys(tops, main.matrix)
            moves |= {node: planned[figure] for figure in figures for node in figure.roots}
            popping += [f for f in figures if paths.pops_in(f, planned[f], frames)]
            plans |= planned
        for patch in patches(program):
            carry_patch(patch, plans, moves.setdefault(patch, main.matrix))
    # From the top down, so that what only rides along keeps its keys as they are.
    wanted = {node: matrices @ placements(node) for node, matrices in moves.items()}
    for node in sorted(wanted, key=lambda node: len(carriers(node))):
        # What is to travel further than its carrier takes it can do so by the carrier's own keys.
        for axis in "xy" if node.carrier and node.motion_path is None else "":
            if getattr(node, axis).is_constant:
                setattr(node, axis, getattr(node.carrier, axis))
        adjust(node, 0, instead=wanted[node])
    program.size = new
    if popping:
        names = ", ".join(figure.roots[0].name for figure in popping[:5])
        more = f" and {len(popping) - 5} more" * (len(popping) > 5)
        warnings.warn(
            f"The new frame shows {names}{more} appearing or vanishing where the old one ended.",
            MotionVecWarning,
            stacklevel=2,
        )


def _plan(
    figures: list[Figure], frames: Frames, rearrange: bool
) -> tuple[Fit, dict[Figure, Floats]]:
    """Where one shot's subject goes, and for each figure the matrices from old frame to new."""
    main, box, fits = lay_out(figures, frames, rearrange)
    backdrops = [each for each in figures if each.kind is Kind.BACKDROP]
    stretches = all(each.can_stretch for each in backdrops)
    in_line = paths.lanes(figures, box, frames, main)
    planned = paths.from_the_new_edges(fits, frames)
    for figure in figures:
        if figure.kind is Kind.BACKDROP:
            planned[figure] = frames.stretch if stretches else frames.cover(box, main).matrix
        elif figure.is_filmed:
            planned[figure] = main.matrix
        elif figure.kind is Kind.SCENERY:
            planned[figure] = paths.extended(figure, frames, main, box, figures)
        elif figure.kind is Kind.PASSING:
            planned[figure] = paths.spread(figure, frames, main, in_line)
    ride_along(planned)
    return main, planned


def _pixels(size: Any, old: tuple[int, int]) -> tuple[int, int]:
    """A ratio keeps the length of the shorter side."""
    number = r"\s*(\d+(?:\.\d+)?)\s*"
    typed = (
        re.fullmatch(f"{number}([x×*,:]){number}(?:px)?\\s*", size.lower())
        if isinstance(size, str)
        else None
    )
    try:
        width, height = map(
            float, (typed[1], typed[3]) if typed else () if isinstance(size, str) else size
        )
        if typed and typed[2] == ":":
            unit = min(old) / min(width, height)
            # Codecs want even sides.
            width, height = (max(2 * round(side * unit / 2), 2) for side in (width, height))
        if min(width, height) >= 1 and width == int(width) and height == int(height):
            check_frame_size(width, height)
            return int(width), int(height)
    except (TypeError, ValueError, OverflowError, ZeroDivisionError):
        pass
    raise MotionVecError(
        f"{size!r} is not a size. Give whole pixels, as in 1080x1920, or a ratio, as in 9:16."
    )
