"""Passes over a node's pose and its place in the tree. Each changes what it is given."""

from __future__ import annotations

import numpy as np

from motionvec_engine.lowering.tracks import clamped, moments, product
from motionvec_engine.program import (
    CHANNELS,
    Color,
    Drawing,
    Group,
    Looks,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.program.affine import decompose


def pose_tracks(node: Mover) -> list[Track]:
    travel = [node.motion_path.progress] if node.motion_path else [node.x, node.y]
    return [*travel, node.rotation, node.scale_x, node.scale_y, node.skew]


def bake_motion_path(node: Mover) -> None:
    """`x` and `y` already follow the path, with a key on each half frame."""
    node.motion_path = None


def bake_parents(node: Mover) -> None:
    """Give the node, as its own, the pose that it has in its group."""
    line = [node]
    while line[-1].parent is not None:
        line.append(line[-1].parent)
    tracks = [track for link in line for track in pose_tracks(link)]
    frames, easings = moments(tracks, node.program.frame_count)
    matrices = node.local_matrices(frames)
    for parent in line[1:]:
        matrices = parent.local_matrices(frames) @ matrices
    for name, values in zip(CHANNELS, decompose(matrices, node.anchor), strict=True):
        setattr(node, name, Track.from_arrays(frames, np.round(values, 9) + 0.0, easings))
    node.parent = None


def hand_down_opacity(group: Mover) -> None:
    """Fade each thing in the group by itself. Those that overlap then show through each other."""
    assert isinstance(group, Group)
    fade, end = clamped(group.opacity, 0, 1), group.program.frame_count
    group.opacity = Track.constant(1)
    for child in group.children:
        if child.role != "matte":
            child.opacity = product(clamped(child.opacity, 0, 1), fade, end)
            if isinstance(child, Group):
                hand_down_opacity(child)


def masks_to_matte(node: Mover) -> None:
    """Masks as a matte of white shapes. The first must add, and none may be inverted."""
    stencil = Group(name=f"{node.name} mask")
    parts = []
    for mask in node.masks:
        white = Shape(mask.geometry.values[0], Color(255, 255, 255)).keyed(
            "geometry", mask.geometry
        )
        looks = Looks.constant(Drawing((white,)))
        part = Object(name=stencil.name, appearance=looks, opacity=mask.opacity)
        if mask.mode != "add":
            before, stencil = stencil, Group(name=stencil.name)
            before.group, before.matte, part.role = stencil, part, "matte"
            before.matte_mode = "alpha-inverted" if mask.mode == "subtract" else "alpha"
        part.group = stencil
        parts.append(part)
    for name in ("group", "parent", "anchor", *CHANNELS, "motion_path", "matte", "matte_mode"):
        setattr(stencil, name, getattr(node, name))
    stencil.role = "matte"
    for part in parts:
        node.program.add(part)
    node.masks, node.matte, node.matte_mode = (), stencil, "alpha"


def ground_to_backdrop(program: Program) -> None:
    """The still background becomes an ordinary object, behind all others."""
    ground, program.ground = program.ground, None
    if ground is None:
        return
    if isinstance(ground, Color):
        ground = Drawing((Shape(Rectangle(0, 0, *program.size), ground),))
    depths = [min(node.depth.values) for node in program.nodes if isinstance(node, Object)]
    depth = Steps.constant(min(depths, default=0.0) - 1)
    looks = Looks.constant(ground)
    program.add(Object(name="background", role="background", appearance=looks, depth=depth))
