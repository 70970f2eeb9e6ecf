"""One node's motion for another that is fixed to it, with as few keys as will do."""

from typing import Any

import numpy as np

from motionvec_engine.program import CHANNELS, Affine, Mover, Track
from motionvec_engine.program.affine import Point, decompose
from motionvec_engine.program.objects import POSE


def pose_of(node: Mover) -> dict[str, Any]:
    return {name: getattr(node, name) for name in POSE}


def reposed(leader: Mover, into: Affine, anchor: Point, frame_count: int) -> dict[str, Any]:
    """The pose of what `into` maps to the leader's own coordinates. `anchor` is only a wish."""
    node = Mover(anchor=anchor)
    is_steady = all(getattr(leader, name).is_constant for name in CHANNELS[2:])
    if is_steady and leader.motion_path is None:
        first = decompose(leader.local_matrices([0]) @ into.matrix, anchor)
        for name, (value,) in zip(CHANNELS, np.round(first, 9).tolist(), strict=True):
            setattr(node, name, Track.constant(value))
        right, down = node.x.at(0) - leader.x.at(0), node.y.at(0) - leader.y.at(0)
        node.x, node.y = leader.x.map(lambda x: x + right), leader.y.map(lambda y: y + down)
    elif np.allclose([into.b, into.c], 0, atol=1e-6):
        node = Mover(**pose_of(leader))
        x, y = into.inverse().apply(leader.anchor).tolist()
        node.anchor = x, y
        node.scale_x = leader.scale_x.map(lambda scale: scale * into.a)
        node.scale_y = leader.scale_y.map(lambda scale: scale * into.d)
    else:
        frames = np.arange(frame_count)
        node.set_local_matrices(frames, leader.local_matrices(frames) @ into.matrix)
    return pose_of(node)
