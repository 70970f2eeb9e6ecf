"""Motion blur: the mean of the moments at which a frame's shutter is open."""

from __future__ import annotations

import cv2
import numpy as np

from motionvec_engine.program import CHANNELS, HOLD, Key, Look, Looks, Object, Program, Steps, Track
from motionvec_engine.program.appearance import Pixels
from motionvec_engine.program.blending import blend
from motionvec_engine.render import Renderer

MOMENTS = 27
"""At most. They are tripled, from 3, until the picture settles."""
SETTLED = 6
"""Levels."""


class BlurringRenderer:
    def __init__(
        self, program: Program, size: tuple[int, int], shutter: float, moments: int = MOMENTS
    ) -> None:
        self._renderer = Renderer(_with_early_cuts(program), size)
        self._shutter, self._moments = shutter, moments

    def frame(self, frame: float) -> Pixels:
        """Straight RGBA rows. The shutter is centred on the frame."""
        sharp = self._at(frame)
        total = cv2.cvtColor(sharp, cv2.COLOR_RGBA2mRGBA).astype(np.float32)
        count, change = 1, np.inf
        while count < self._moments and change > SETTLED:
            before = total / count
            count *= 3
            for step in (n for n in range(count) if n % 3 != 1):
                rows = self._at(frame + self._shutter * ((step + 0.5) / count - 0.5))
                cv2.accumulate(cv2.cvtColor(rows, cv2.COLOR_RGBA2mRGBA), total)
            change = cv2.norm(total / count, before, cv2.NORM_INF)
        mean = cv2.convertScaleAbs(total, alpha=1 / count)
        return cv2.cvtColor(mean, cv2.COLOR_mRGBA2RGBA) if change or count > 3 else sharp

    def _at(self, moment: float) -> Pixels:
        return self._renderer.frame(2 * moment)


def _with_early_cuts(program: Program) -> Program:
    """A copy with two frames for each, in which cuts and jumps come while the shutter is shut."""
    slow = program.copy()
    for node in slow.nodes:
        if isinstance(node, Object):
            _run_in(node)
        node.change_tracks(lambda _, track: _doubled(track))
        node.visible = Steps((2 * frame - 1, shown) for frame, shown in node.visible.keys)
        if isinstance(node, Object):
            node.depth = Steps((2 * frame - 1, depth) for frame, depth in node.depth.keys)
            keys = [Key(2 * look.frame, *look[1:]) for look in node.appearance.keys]
            node.appearance = Looks(Look(int(key[0]), *key[1:]) for key in _early_jumps(keys))
    return slow


def _run_in(obj: Object) -> None:
    """Have what appears in motion be moving already, since the shutter opens before its frame."""
    starts = {*obj.visible.frames, *(look.frame for look in obj.appearance.keys)} - {0}

    def begun(name: str, track: Track) -> Track:
        first = track.keys[0]
        if first.frame not in starts or first.easing.hold:
            return track
        if name.endswith("geometry") or (name in CHANNELS and not obj.visible.at(first.frame - 1)):
            earlier = blend(track.at(first.frame + 0.5), first.value, 2.0)
            rest = Key(first.frame - 1, first.value, HOLD)
            return Track([rest, Key(first.frame - 0.5, earlier), *track.keys])
        return track

    obj.change_tracks(begun)


def _doubled(track: Track) -> Track:
    return Track(_early_jumps([key._replace(frame=2 * key.frame) for key in track.keys]))


def _early_jumps(keys: list[Key]) -> list[Key]:
    early = keys[:1]
    for key in keys[1:]:
        if early[-1].easing.hold and early[-1].frame < key.frame - 1:
            early.append(Key(key.frame - 1, key.value, HOLD))
        early.append(key)
    return early
