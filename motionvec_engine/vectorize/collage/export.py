"""Cutouts as the objects of a program."""

from __future__ import annotations

import numpy as np

from motionvec_engine.program import (
    HOLD,
    LINEAR,
    Bitmap,
    Color,
    Drawing,
    Looks,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)
from motionvec_engine.vectorize.collage.fades import Fade
from motionvec_engine.vectorize.collage.model import OPACITY, STRETCH, TURN, ZOOM, Cutout, X, Y
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.keyframes.fit import fit_objects
from motionvec_engine.vectorize.settings import Settings
from motionvec_engine.vectorize.tracing.compression import compress_bitmaps
from motionvec_engine.vectorize.tracing.tracer import trace_program
from motionvec_engine.video.clip import Clip

GROUND_SHARE = 0.5
"""Of the tolerance, for the ground's keys. When it strays, the whole picture is wrong."""


def to_program(
    layers: list[Cutout], fades: list[Fade], slots: Array, kept: Array, clip: Clip,
    settings: Settings,
) -> Program:  # fmt: skip
    """Distinct frames first show at `slots`. The layers have poses for those that are `kept`."""
    ground, *cutouts = layers
    rows = np.searchsorted(slots, np.arange(clip.frame_count), side="right") - 1
    objects = [
        _object(cutout, _continued(cutout.poses, kept, len(slots))[rows], depth)
        for depth, cutout in enumerate(cutouts, 1)
        if cutout.texture[..., 3].any()
    ]
    program = Program(clip.size, clip.frame_rate, clip.frame_count, None, objects)
    if not ground.free.any():
        pixels = _pixels(ground.texture)[: clip.size[1], : clip.size[0]]
        program.ground = Bitmap.from_pixels(pixels, compress_level=1)
    trace_program(program, settings.tolerance)
    if ground.free.any():
        backdrop = _object(ground, _continued(ground.poses, kept, len(slots), True)[rows], 0)
        program.add(backdrop, before=objects[0] if objects else None)
        compress_bitmaps(program)
        backdrop.role, backdrop.name = "background", "background"
    for fade in fades:
        program.add(_veil(fade, rows, clip.size, len(layers)))
    if not settings.dense_keys:
        fit_objects(program, program.backdrops, GROUND_SHARE * settings.tolerance)
        fit_objects(program, program.objects, settings.tolerance)
    return program


def _continued(poses: Array, kept: Array, count: int, is_ground: bool = False) -> Array:
    """A pose for each of `count` frames, going on at both ends as it did there."""
    whole = poses[np.searchsorted(kept, np.arange(count)).clip(max=len(kept) - 1)]
    span = min(len(kept) - 1, 8 if is_ground else 1)
    for end, inner, beyond in (
        (0, span, range(kept[0])),
        (-1, -1 - span, range(kept[-1] + 1, count)),
    ):
        if span and poses[inner, OPACITY] > 0:
            speed = (poses[end] - poses[inner])[:OPACITY] / (kept[end] - kept[inner])
            whole[beyond, :OPACITY] += np.outer(np.array(beyond) - kept[end], speed)
    return whole


def _veil(fade: Fade, rows: Array, size: tuple[int, int], depth: int) -> Object:
    color = Color(*np.rint(fade.color).astype(int).tolist())
    return Object(
        name="fade out" if fade.shares[0] == 1 else "fade in",
        appearance=Looks.constant(Drawing((Shape(Rectangle(0, 0, *size), color),))),
        opacity=Track.from_arrays(np.arange(len(rows)), 1 - fade.shares[rows]),
        depth=Steps.constant(float(depth)),
        visible=Steps.per_frame(np.convolve(fade.shares[rows] < 1, [1, 1, 1], "same") > 0),
    )


def _object(cutout: Cutout, poses: Array, depth: int) -> Object:
    """From a pose for each frame of the clip."""
    frames = np.flatnonzero(visible := poses[:, OPACITY] > 0)
    poses = poses[frames]
    easings = [HOLD if gap > 1 else LINEAR for gap in np.diff(frames, append=0)]
    # The program counts from a pixel's corner, not its centre.
    channels = {
        "x": poses[:, X] + 0.5,
        "y": poses[:, Y] + 0.5,
        "rotation": np.degrees(poses[:, TURN]),
        "scale_x": np.exp(poses[:, ZOOM] + poses[:, STRETCH]),
        "scale_y": np.exp(poses[:, ZOOM] - poses[:, STRETCH]),
        "opacity": poses[:, OPACITY],
    }
    x, y = (-cutout.center - 0.5).tolist()
    bitmap = Bitmap.from_pixels(_pixels(cutout.texture), x, y, compress_level=1)
    obj = Object(
        appearance=Looks.constant(bitmap),
        depth=Steps.constant(float(depth)),
        visible=Steps.per_frame(visible),
    )
    for name, values in channels.items():
        setattr(obj, name, Track.from_arrays(frames, values.round(5) + 0.0, easings))
    return obj


def _pixels(texture: Array) -> Array:
    alpha = texture[..., 3:]
    straight = np.dstack([texture[..., :3] / np.maximum(alpha, 1e-3), 255 * alpha])
    return np.rint(straight).clip(0, 255).astype(np.uint8)
