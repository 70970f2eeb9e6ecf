"""A proposal for any art: one look, followed as a collage follows its cutouts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from motionvec_engine.program import Affine, Looks
from motionvec_engine.program.affine import decompose
from motionvec_engine.render.boxes import Box
from motionvec_engine.vectorize.background import MIN_CONTRAST
from motionvec_engine.vectorize.collage import model
from motionvec_engine.vectorize.collage.alignment import hold_still, refit
from motionvec_engine.vectorize.collage.model import OPACITY, SOFTENING, Cutout, Window, gaps
from motionvec_engine.vectorize.collage.tracking import track
from motionvec_engine.vectorize.compiled import Array
from motionvec_engine.vectorize.corrections.artwork import Layer
from motionvec_engine.vectorize.corrections.evidence import Evidence
from motionvec_engine.vectorize.corrections.takes import Take

OPAQUE = 0.97
"""An opacity above this is taken to be full."""


def follow(
    start: Layer, frame: int, rest: Evidence, beneath: Evidence, hints: Sequence[Take]
) -> Take:
    """Forwards and backwards from `frame`, where it lies on what `beneath` shows.

    Each hint is something that it may move with. The result has no depth yet.
    """
    # The collage counts from the centre of the first pixel, and the program from its corner.
    to_frame = Affine.translate(-0.5, -0.5).matrix @ rest.scale
    small = start._replace(matrix=rest.scale @ start.matrix, opacity=1.0)
    box, count = small.box.grown(2, 2), rest.frame_count
    center = np.array([box.width - 1, box.height - 1]) / 2
    placing = Affine.translate(box.left, box.top).matrix
    poses = np.zeros((count, 6))
    poses[frame] = *(center + box[:2]), 0, 0, 0, start.opacity
    texture = _softened(small.pixels(box) * np.array([255, 255, 255, 1], np.float32))
    cutout, stage = Cutout(texture, center, poses, frame), _Stage(rest, beneath)
    stage.layers.append(cutout)
    for hint in hints:
        moves = to_frame @ hint.matrices @ np.linalg.pinv(to_frame @ hint.matrices[frame])
        poses = _poses(moves @ placing, center, hint.opacity * hint.shown)
        stage.layers.append(replace(cutout, poses=poses))
    track(stage, cutout, thorough=True)
    refit(stage, cutout)
    hold_still(stage, cutout)
    refit(stage, cutout)
    motion = np.array([cutout.matrix(pose) for pose in cutout.poses]) @ np.linalg.inv(placing)
    opacity = cutout.poses[:, OPACITY]
    return Take(
        opacity > 0,
        np.linalg.inv(to_frame) @ motion @ to_frame @ start.matrix,
        np.where(opacity > OPAQUE, 1.0, opacity),
        np.zeros(count),
        Looks.constant(start.appearance),
    )


class _Stage(model.Collage):
    """A program in the place of a collage's other layers. Its own `layers` only suggest poses."""

    def __init__(self, rest: Evidence, beneath: Evidence) -> None:
        super().__init__({}, np.ones(rest.frame_count), [], MIN_CONTRAST)
        self._rest, self._beneath = rest, beneath

    @property
    def whole(self) -> model.Box:
        return model.Box(*self._rest.whole)

    def window(self, frame: int, box: model.Box, cutout: Cutout) -> Window:
        """Any other object may be in front, wherever the video shows it."""
        target = _softened(box.of(self._rest.picture(frame)).astype(np.float32))
        below, ground = (_softened(e.render(frame, Box(*box))) for e in (self._rest, self._beneath))
        shows = (gaps(below, ground) > self.threshold) & (gaps(target, below) < 2 * self.threshold)
        through = 1 - shows.astype(np.float32)
        below = cv2.cvtColor(below, cv2.COLOR_RGB2RGBA)
        return Window(box, target * through[..., None], below, through)


def _softened(rows: Array) -> Array:
    return cv2.GaussianBlur(rows, (0, 0), SOFTENING)


def _poses(matrices: Array, center: Array, opacity: Array) -> Array:
    """The nearest that a cutout can have: with no skew and no mirror."""
    x, y, turn, wide, tall, _ = decompose(matrices, (center[0], center[1]))
    wide, tall = np.log(np.maximum(np.abs([wide, tall]), 0.02))
    return np.column_stack([x, y, (wide + tall) / 2, np.radians(turn), (wide - tall) / 2, opacity])
