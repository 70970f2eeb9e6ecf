"""How far a text may grow: to the frame's margin, the edge of its panel, or its neighbours."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from motionvec_engine.program import Affine, Group, Object
from motionvec_engine.program.affine import Floats
from motionvec_engine.program.tree import has_role
from motionvec_engine.queries.footprint import footprint, unmasked
from motionvec_engine.queries.frames import Flags
from motionvec_engine.queries.silhouette import hull, silhouette
from motionvec_engine.typesetting.boxes import around, corners

SAFE_MARGIN = 0.05  # of the frame's shorter side
# The rest are ems.
PADDING = 0.3  # inside a panel
CLEARANCE = 0.25  # from a neighbour
SPECK = 0.35  # under which a neighbour is decoration, to be passed over
STILL = 0.01  # a frame; what moves faster is only passing by
_STEPS = 400


def room_around(word: Group, box: Floats, frame: int, pose: Affine, em: float) -> Floats:
    """Left, top, right and bottom in text space, around the `box` that the word fills now."""
    program, size = word.program, np.array(word.program.size)
    zoom = max(np.sqrt(abs(pose.a * pose.d - pose.b * pose.c)), 1e-6)
    others = [o for o in program.stack(frame) if word not in o.enclosing and unmasked(o)[1][frame]]
    others = [obj for obj in others if not has_role(obj, "patch")]
    depth = min(obj.depth.at(frame) for obj in word.members)
    behind = [obj for obj in others if obj.depth.at(frame) <= depth]
    off_screen = _outside(np.zeros(2), size)
    limits = [(lambda points: ~off_screen(pose.apply(points)), SAFE_MARGIN * size.min() / zoom)]
    for obj in behind:
        bounds, ink = footprint(obj).bounds[frame], pose.apply(corners(box))
        holds = (ink >= bounds[:2]).all() and (ink <= bounds[2:]).all()
        if holds and (covers := _coverage(obj, frame, pose))(corners(box)).all():
            limits.append((covers, PADDING * em))
    for obj in others:
        points = (pose.inverse() @ obj.transform(frame)).apply(hull(obj.appearance.at(frame)))
        low, high = points.min(axis=0), points.max(axis=0)
        apart = (low > box[2:]).any() or (high < box[:2]).any()
        if apart and (high - low).max() > SPECK * em and _speed(obj, frame) < STILL * em * zoom:
            limits.append((_outside(low, high), CLEARANCE * em))
    room = box.copy()
    for axis in 0, 1:
        # Sideways along the old letters, and then up and down across all of the new width.
        across = np.linspace(room[1 - axis], room[3 - axis], 9 if axis == 0 else 41)
        steps = np.linspace(0, np.hypot(*size) / zoom, _STEPS)
        for end, sign in (axis, -1), (axis + 2, 1):
            grid = np.stack(np.meshgrid(box[end] + sign * steps, across, indexing="ij"), axis=2)
            points = (grid if axis == 0 else grid[..., ::-1]).reshape(-1, 2)
            free = steps[-1]
            for allows, margin in limits:
                blocked = ~allows(points).reshape(_STEPS, -1).all(axis=1)
                if blocked.any():
                    free = min(free, steps[max(int(blocked.argmax()) - 1, 0)] - margin)
            room[end] += sign * max(free, 0)
    # The frame may crop the old text a little, by design. A smaller one would look cut off.
    frame_box = around(pose.inverse().apply(corners(np.array([0, 0, *size]))))
    cropped = (room - frame_box) * [-1, -1, 1, 1]
    return np.where((cropped > 0) & (cropped < em), frame_box, room)


def _coverage(obj: Object, frame: int, pose: Affine) -> Callable[[Floats], Flags]:
    outline, to_own = silhouette(obj.appearance.at(frame)), obj.transform(frame).inverse() @ pose
    return lambda points: outline.covers(to_own.apply(points))


def _outside(low: Floats, high: Floats) -> Callable[[Floats], Flags]:
    return lambda points: np.any((points < low) | (points > high), axis=1)


def _speed(obj: Object, frame: int) -> float:
    positions = footprint(obj).positions[max(frame - 2, 0) : frame + 3]
    return float(np.ptp(positions, axis=0).max()) / max(len(positions) - 1, 1)
