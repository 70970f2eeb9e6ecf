"""The paper's `propQuery`: what an object or a group is like on each frame.

Each function is a method of `Mover`, and answers in the frame's coordinates with one row a frame.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from motionvec_engine.program.affine import Channels, Floats, Point, decompose
from motionvec_engine.program.paint import Color
from motionvec_engine.queries.footprint import (
    carriers,
    channels,
    footprint,
    placements,
    stretches,
    union,
    unmasked,
)
from motionvec_engine.queries.frames import Flags, Frames, each_frame
from motionvec_engine.queries.palette import main_color, main_colors, main_keys
from motionvec_engine.queries.silhouette import hull, silhouette

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Mover, Object

DUST = 1e-4  # pixels by which arithmetic may push something over the frame's edge


def positions(self: Mover, frames: Frames = None) -> Floats:
    """n×2: the middle of the object."""
    at = each_frame(frames, self.program.frame_count)
    if self.parts[0] is not self:
        boxes = union(np.array([footprint(part).bounds[at] for part in self.parts]))
        return (boxes[:, :2] + boxes[:, 2:]) / 2
    return footprint(self.parts[0]).positions[at]


def velocities(self: Mover, frames: Frames = None) -> Floats:
    """n×2: pixels a frame, from each frame to the next.

    The last repeats the one before it, or in a clip that loops leads back to the first.
    """
    path = positions(self)
    steps = np.diff(path, axis=0, append=path[:1])
    if len(path) > 1 and not self.program.loops:
        steps[-1] = steps[-2]
    return steps[each_frame(frames, self.program.frame_count)]


def bounds(self: Mover, frames: Frames = None) -> Floats:
    """n×4: left, top, right and bottom of the ink that masks leave and members show."""
    at = each_frame(frames, self.program.frame_count)
    seen = [unmasked(part) for part in self.parts]
    if len(seen) == 1:
        return seen[0][0][at]
    shown = np.array([flags[at] for _, flags in seen])
    counted = (shown | ~shown.any(axis=0))[..., None]
    return union(np.where(counted, [boxes[at] for boxes, _ in seen], np.nan))


def sizes(self: Mover, frames: Frames = None) -> Floats:
    """n×2: the width and height of the bounds."""
    boxes = bounds(self, frames)
    return boxes[:, 2:] - boxes[:, :2]


def rotations(self: Mover, frames: Frames = None) -> Floats:
    """Degrees clockwise, counting whole turns."""
    return _pose(self, frames).rotation


def scales(self: Mover, frames: Frames = None) -> Floats:
    """n×2: along the object's own x and y. A mirror is negative."""
    pose = _pose(self, frames)
    return np.stack([pose.scale_x, pose.scale_y], axis=1)


def opacities(self: Mover, frames: Frames = None) -> Floats:
    """From 0 to 1, with the fades of its groups. A group's is that of its most opaque member."""
    at = each_frame(frames, self.program.frame_count)
    return np.max([footprint(part).opacities[at] for part in self.parts], axis=0)


def depths(self: Mover, frames: Frames = None) -> Floats:
    """Greater is in front. A group's is that of its foremost member."""
    at = each_frame(frames, self.program.frame_count)
    return np.max([part.depth.sample(at) for part in self.parts], axis=0).astype(float)


def on_screen(self: Mover, frames: Frames = None) -> Flags:
    """Whether it is visible, not faded or masked out, and at least partly inside the frame."""
    at = each_frame(frames, self.program.frame_count)
    width, height = self.program.size
    seen = np.zeros(len(at), bool)
    for boxes, shown in map(unmasked, self.parts):
        left, top, right, bottom = (boxes[at] + [DUST, DUST, -DUST, -DUST]).T
        seen |= shown[at] & (right > 0) & (bottom > 0) & (left < width) & (top < height)
    return seen


def colors(self: Mover, frames: Frames = None) -> list[Color]:
    """The largest cluster of colour. A group's is that of its largest member."""
    at = each_frame(frames, self.program.frame_count)
    found: list[Color] = []
    for rows, start, end, progress in stretches(largest_part(self).appearance, at):
        first, last = main_color(start), main_color(end)
        if first == last:
            found += main_colors(start, at[rows])
        else:
            levels = np.add(first.rgb, np.outer(progress, np.subtract(last.rgb, first.rgb)))
            found += [Color(*rgb) for rgb in levels.round().clip(0, 255).astype(int).tolist()]
    return found


def color(self: Mover) -> Color:
    return usual_color(self)


def usual_color(mover: Mover, frames: Frames = None) -> Color:
    """The colour that it has for the longest while on screen."""
    [first, *rest] = (look.appearance for look in largest_part(mover).appearance.keys)
    if not rest and main_keys(first) is None:
        return main_color(first)
    seen = mover.on_screen(frames)
    shown = [c for c, on in zip(colors(mover, frames), seen | ~seen.any(), strict=True) if on]
    rgb = np.array([color.rgb for color in shown])
    return shown[int(np.abs(rgb - np.median(rgb, axis=0)).sum(axis=1).argmin())]


def center(self: Mover) -> Point:
    """The middle, in its own coordinates: what to turn or scale a local adjustment about."""
    x, y = own_bounds(self, self, typical_frame(self)).mean(axis=0).tolist()
    return x, y


def own_bounds(mover: Mover, space: Mover, frame: int) -> Floats:
    """2×2: the least and greatest corner of `mover` at a frame, in the coordinates of `space`."""
    points = []
    for part in [p for p in mover.parts if p.visible.at(frame)] or mover.parts:
        corners = hull(part.appearance.at(frame))
        if part is not space:
            matrix = np.linalg.pinv(space.matrices([frame])[0]) @ footprint(part).matrices[frame]
            corners = carry(matrix, corners)
        points.append(corners)
    every = np.concatenate(points)
    return np.array([every.min(axis=0), every.max(axis=0)])


def typical_frame(mover: Mover, frames: Frames = None) -> int:
    """A frame that shows as much of the mover as any, at its most usual size."""
    at = each_frame(frames, mover.program.frame_count)
    showing = sum(on_screen(part, frames).astype(int) for part in mover.parts)
    best = np.flatnonzero(showing == np.max(showing))
    size = np.ascontiguousarray(sizes(mover, frames).T)[:, best]
    median = np.sort(size)[:, [(len(best) - 1) // 2, len(best) // 2]].sum(axis=1, keepdims=True) / 2
    return int(at[best[np.abs(size - median).sum(axis=0).argmin()]])


def largest_part(mover: Mover) -> Object:
    def area(part: Object) -> float:
        frame = typical_frame(part)
        zoom = abs(np.linalg.det(footprint(part).matrices[frame]))
        return silhouette(part.appearance.at(frame)).area * zoom

    parts = mover.parts
    return parts[0] if len(parts) == 1 else max(parts, key=area)


def carry(matrix: Floats, points: Floats) -> Floats:
    """Points through a 3×3 matrix."""
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def _pose(mover: Mover, frames: Frames) -> Channels:
    at = each_frame(frames, mover.program.frame_count)
    own = channels(mover, at)
    if mover.carrier is None:
        return own
    turned = np.zeros(len(at))
    for carrier in carriers(mover):
        above = channels(carrier, at)
        # In a mirror, what turns one way is seen to turn the other.
        sense = np.where(above.scale_x * above.scale_y < 0, -1, 1)
        turned = above.rotation + sense * (turned + own.rotation) - own.rotation
    return decompose_near(placements(mover, at), mover.anchor, own, turned)


def decompose_near(
    matrices: Floats, anchor: Point, near: Channels, turned: Floats | float = 0.0
) -> Channels:
    """The channels of `matrices` that keep the whole turns and the mirrors of `near`."""
    angle = np.radians(near.rotation + turned)
    cos, sin = np.cos(angle), np.sin(angle)
    flip_x, flip_y = np.where(near.scale_x < 0, -1.0, 1.0), np.where(near.scale_y < 0, -1.0, 1.0)
    rest = np.zeros_like(matrices)
    for column, flip in enumerate((flip_x, flip_y)):
        upper, lower = matrices[:, 0, column] * flip, matrices[:, 1, column] * flip
        rest[:, 0, column], rest[:, 1, column] = (
            cos * upper + sin * lower,
            cos * lower - sin * upper,
        )
    pose = decompose(rest, (0, 0))
    x, y = (matrices[:, :2].reshape(-1, 3) @ [*anchor, 1.0]).reshape(-1, 2).T
    scale_x, scale_y = pose.scale_x * flip_x, pose.scale_y * flip_y
    skew = np.where(np.abs(scale_y) > 1e-12, pose.skew, near.skew)
    return Channels(x, y, pose.rotation + near.rotation + turned, scale_x, scale_y, skew)
