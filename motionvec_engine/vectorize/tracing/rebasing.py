"""Changes of an object's own coordinates that leave its picture in the frame as it was."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from motionvec_engine.program import CHANNELS, HOLD, LINEAR, Affine, Object, Track
from motionvec_engine.program.affine import Floats, decompose
from motionvec_engine.vectorize.tracing.pieces import Piece
from motionvec_engine.vectorize.tracing.primitives import SNAP, Primitive
from motionvec_engine.vectorize.tracing.strokes import capsule_stroke

SKEW_SLACK = 1.0
"""Degrees of skew that a turn of the coordinates may add to the motion."""


def shift_origin(obj: Object, shift: Floats) -> None:
    """For an appearance that has been moved by `shift`."""
    obj.anchor = obj.anchor[0] + float(shift[0]), obj.anchor[1] + float(shift[1])


def set_upright(
    obj: Object, looks: list[tuple[Piece, ...]], tolerance: float
) -> list[tuple[Piece, ...]]:
    """Move the slant of the main rectangle or ellipse into the object's rotation.

    The model's primitives are upright, so this is what keeps a slanted one a primitive.
    """
    angles = [_main_angle(pieces) for pieces in looks if pieces]
    angle = float(np.median(angles)) if angles else 0.0
    if angle and np.mean(np.abs(np.subtract(angles, angle)) < 0.02) > 0.8:
        turn = Affine.rotate(-math.degrees(angle))
        if _turn_coordinates(obj, turn):
            looks = [tuple(piece.moved(turn.matrix) for piece in pieces) for pieces in looks]
    return [tuple(_tidied(piece, SNAP * tolerance) for piece in pieces) for pieces in looks]


def _main_angle(pieces: tuple[Piece, ...]) -> float:
    """The angle of the largest shape that has one, if that is a primitive."""
    for piece in sorted(pieces, key=lambda piece: -piece.edges[0].area):
        if piece.primitive is None:
            break
        if not piece.primitive.is_circle:
            return piece.primitive.angle if piece is pieces[0] else 0.0
    return 0.0


def _tidied(piece: Piece, slack: float) -> Piece:
    forms = tuple(f.tidied(slack) if isinstance(f, Primitive) else f for f in piece.forms)
    piece = replace(piece, forms=forms)
    box = piece.primitive
    if box and box.angle and piece.ink.flat and not piece.pen and (line := capsule_stroke(box)):
        return replace(piece, forms=(line[0],), middle=line[1], pen=line[2])
    return piece


def _turn_coordinates(obj: Object, turn: Affine) -> bool:
    """Make up for a turn of the appearance, unless that would take skew that the object lacks."""
    x, y = turn.apply(obj.anchor).tolist()
    if obj.scale_x == obj.scale_y and obj.skew == Track.constant(0):
        values = np.subtract(obj.rotation.values, math.degrees(math.atan2(turn.b, turn.a)))
        obj.rotation = Track.from_arrays(obj.rotation.frames, values, obj.rotation.easings)
    else:
        frames = np.arange(obj.program.frame_count)
        channels = decompose(obj.local_matrices(frames) @ turn.inverse().matrix, (x, y))
        if np.abs(channels.skew).max() > np.abs(obj.skew.sample(frames)).max() + SKEW_SLACK:
            return False
        tracks = [getattr(obj, name) for name in CHANNELS]
        jumps = {
            math.ceil(after) - 1
            for track in tracks
            for key, after in zip(track.keys, track.frames[1:], strict=False)
            if key.easing.hold and track.at(after) != key.value
        }
        easings = [HOLD if frame in jumps else LINEAR for frame in frames.tolist()]
        for name in ("rotation", "scale_x", "scale_y", "skew"):
            values = np.round(getattr(channels, name), 9) + 0.0
            setattr(obj, name, Track.from_arrays(frames, values, easings))
    obj.anchor = x, y
    return True
