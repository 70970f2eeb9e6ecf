"""F-curves as tracks. Keys stay keys where the model can say the same, or else are sampled."""

import math
from typing import Any

import numpy as np

from motionvec_engine.program import HOLD, LINEAR, Easing, Key, Steps, Track
from motionvec_engine.program.affine import Floats

from .. import compat, rig
from ..plan.keys import BEZIER, CONSTANT, STRAIGHT
from ..plan.scene import Address, Stage
from ..plan.space import FRAME_DECIMALS, PIXEL_DECIMALS

# Decimals kept of an easing. Beyond them is the noise of 32-bit floats.
EASING_DECIMALS = 5
# The most spans that a handle may rise by and still be an easing. Past it, the span is about flat.
MAX_OVERSHOOT = 10
# Frames. Blender moves a handle that is on its key's frame a thousandth of a frame away.
UPRIGHT_HANDLE = 0.0015


class TrackReader:
    """Reads the channels of one data-block. Its frames are the program's."""

    def __init__(self, block: Any, stage: Stage) -> None:
        self._block, self._stage = block, stage
        self._curves = {
            (curve.data_path, curve.array_index): curve
            for curve in compat.fcurves(block)
            if not curve.mute
            and not (curve.group and curve.group.mute)
            and (curve.keyframe_points or curve.modifiers or curve.sampled_points)
        }

    @property
    def keyed(self) -> set[Address]:
        return set(self._curves)

    def track(
        self, address: Address, gain: float = 1, offset: float = 0, decimals: int = 7
    ) -> Track:
        """The track whose values × `gain` + `offset` are Blender's."""
        curve = self._curves.get(address)
        if curve is None:
            frames, values, easings = np.zeros(1), [rig.value_at(self._block, address)], None
        else:
            frames, values, easings = self._keys(curve)
        numbers = np.round((np.asarray(values) - offset) / gain, decimals) + 0.0
        return Track.from_arrays(self._stage.clock.to_program(frames), numbers, easings)

    def input(self, modifier: Any, name: str, gain: float = 1, decimals: int = 5) -> Track:
        """An input of one of the object's modifiers."""
        address = compat.modifier_address(modifier, name)
        if address in self._curves:
            return self.track(address, gain, decimals=decimals)
        return Track.constant(
            round(compat.get_modifier_input(modifier, name) / gain, decimals) + 0.0
        )

    def length(self, modifier: Any, name: str, sign: int = 1) -> Track:
        """An input, in pixels."""
        return self.input(modifier, name, sign * self._stage.unit, PIXEL_DECIMALS)

    def per_frame(self, address: Address) -> Floats:
        return self.track(address).sample(np.arange(self._stage.frame_count))

    def _keys(self, curve: Any) -> tuple[Floats, Any, list[Easing] | None]:
        points = curve.keyframe_points
        shaped = any(not modifier.mute for modifier in curve.modifiers)
        if shaped or not points or curve.extrapolation != "CONSTANT":
            return self._sampled(curve)
        frames, values = _pairs(points, "co").T
        frames = np.round(frames, FRAME_DECIMALS)
        if (np.diff(self._stage.clock.to_program(frames)) <= 0).any():
            return self._sampled(curve)
        kinds = np.empty(len(points), np.int32)
        points.foreach_get("interpolation", kinds)
        if (kinds[:-1] == STRAIGHT).all():
            return frames, values, None
        keys = _eased_keys(curve, frames, values, kinds.tolist())
        return np.array([k.frame for k in keys]), [k.value for k in keys], [k.easing for k in keys]

    def _sampled(self, curve: Any) -> tuple[Floats, Any, None]:
        frames = self._stage.clock.to_scene(np.arange(self._stage.frame_count))
        return frames, [curve.evaluate(frame) for frame in frames], None


def steps(values: np.ndarray) -> Steps[Any]:
    """From one value a frame."""
    changes = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    return Steps(zip(changes.tolist(), values[changes].tolist(), strict=True))


def _pairs(points: Any, name: str) -> Floats:
    numbers = np.empty(2 * len(points), np.float32)
    points.foreach_get(name, numbers)
    return numbers.reshape(-1, 2).astype(float)


def _eased_keys(curve: Any, frames: Floats, values: Floats, kinds: list[int]) -> list[Key]:
    points = np.stack([frames, values], axis=1)
    spans = np.diff(points, axis=0)
    out = _pairs(curve.keyframe_points, "handle_right")[:-1] - points[:-1]
    into = _pairs(curve.keyframe_points, "handle_left")[1:] - points[1:]
    keys = []
    for index, kind in enumerate(kinds[:-1]):
        easing = {CONSTANT: HOLD, STRAIGHT: LINEAR}.get(kind)
        if kind == BEZIER:
            easing = _easing(spans[index], out[index], into[index])
        keys.append(Key(frames[index], values[index], easing or LINEAR))
        if easing is None:
            between = range(math.floor(frames[index]) + 1, math.ceil(frames[index + 1]))
            keys += [Key(frame, curve.evaluate(frame)) for frame in between]
    return [*keys, Key(frames[-1], values[-1])]


def _easing(span: Floats, out: Floats, into: Floats) -> Easing | None:
    """The easing of a Bézier segment. None for a bump between two keys at about one value."""
    length, rise = span.tolist()
    # Blender shortens a handle that reaches past the other key.
    (out_x, out_y), (in_x, in_y) = (
        (handle * min(1, length / max(abs(handle[0]), 1e-12))).tolist() for handle in (out, into)
    )
    if rise == out_y == in_y == 0:
        return LINEAR
    if max(abs(out_y), abs(in_y)) > MAX_OVERSHOOT * abs(rise):
        return None
    out_x, in_x = (0.0 if abs(x) < UPRIGHT_HANDLE else x for x in (out_x, in_x))
    x1, x2 = (min(max(x, 0), 1) for x in (out_x / length, 1 + in_x / length))
    handles = x1, out_y / rise, x2, 1 + in_y / rise
    x1, y1, x2, y2 = (round(number, EASING_DECIMALS) + 0.0 for number in handles)
    return Easing(x1, y1, x2, y2)
