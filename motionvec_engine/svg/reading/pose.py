"""Nested transforms, opacities and displays, as the channels of a mover."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motionvec_engine.program import Affine, Contour, MotionPath, Mover, Steps, Track
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import check_range
from motionvec_engine.svg.reading.document import Document
from motionvec_engine.svg.reading.values import call_matrix

# The transforms that have channels, in the order that a pose applies them from the outside in.
_CHANNELS = {
    "translate": ("x", "y"),
    "rotate": ("rotation",),
    "skewX": ("skew",),
    "scale": ("scale_x", "scale_y"),
}
_OPAQUE = Track.constant(1)


class Step(NamedTuple):
    """One function of a transform list, with a track for each of its arguments."""

    kind: str
    arguments: tuple[Track, ...]
    path: MotionPath | None = None
    """The curve that a translation follows."""

    @property
    def is_constant(self) -> bool:
        return all(track.is_constant for track in self.arguments)


def step(kind: str, arguments: Sequence[Track]) -> Step:
    """With the second number that a translation or a scale may leave out."""
    if len(arguments) == 1 and kind in ("translate", "scale"):
        return Step(kind, (arguments[0], arguments[0] if kind == "scale" else Track.constant(0)))
    return Step(kind, tuple(arguments))


def without_enlargement(steps: list[Step]) -> list[Step]:
    """If they end in a motion path between a scale and its inverse, with the path scaled."""
    if len(steps) < 3 or (path := steps[-2].path) is None:
        return steps
    outer, inner = steps[-3], steps[-1]
    if not all(
        s.kind == "scale" and s.is_constant and len(set(s.arguments)) == 1 for s in (outer, inner)
    ):
        return steps
    zoom = outer.arguments[0].values[0]
    if abs(zoom * inner.arguments[0].values[0] - 1) > 1e-9:
        return steps
    points = tuple((round(x * zoom, 9), round(y * zoom, 9)) for x, y in path.route.points)
    path = MotionPath(Contour(points, path.route.closed), path.progress)
    return [*steps[:-3], Step("translate", path.channels(), path)]


def set_pose(
    mover: Mover, outer: list[Step], own: list[Step], frame_count: int, document: Document
) -> bool:
    """Give a new mover its pose. False if its keys could not be kept, and it has one a frame."""
    steps = outer + own
    if len(own) > 1 and own[-1].kind == "translate" and own[-1].is_constant:
        x, y = (0.0 - track.values[0] for track in own[-1].arguments)
        mover.anchor, steps = (x, y), steps[:-1]
    if (channels := _channels(steps)) is not None:
        for name, track in channels.items():
            setattr(mover, name, track)
        for _, travel, path in steps:
            if path is not None and travel == (mover.x, mover.y):
                mover.motion_path = path
        return True
    still = all(step.is_constant for step in steps)
    frames = np.arange(1 if still else frame_count, dtype=float)
    document.resample(len(frames) * max(len(steps) // 4, 1))
    anchor = Affine.translate(-mover.anchor[0], -mover.anchor[1])
    mover.set_local_matrices(frames, _matrices(steps, frames) @ anchor.matrix)
    return still


def product(tracks: Sequence[Track], frame_count: int, document: Document) -> Track:
    """Of nested opacities."""
    total = _OPAQUE
    for track in tracks:
        joined = _joined(total, track, multiply=True)
        if joined is None:
            document.resample(frame_count)
            frames = np.arange(frame_count)
            levels = np.clip([total.sample(frames), track.sample(frames)], 0, 1)
            joined = Track.from_arrays(frames, levels.prod(axis=0))
        total = joined
    return total


def both(first: Steps[bool], second: Steps[bool]) -> Steps[bool]:
    if first.values == (True,) or second.values == (True,):
        return second if first.values == (True,) else first
    frames = {*first.frames, *second.frames}
    return Steps((frame, first.at(frame) and second.at(frame)) for frame in frames)


def _channels(steps: list[Step]) -> dict[str, Track] | None:
    """None unless the steps come in a pose's order, and no channel moves twice."""
    channels: dict[str, Track] = {}
    kinds = list(_CHANNELS)
    for kind, arguments, _ in steps:
        if kind not in kinds or len(arguments) != len(_CHANNELS[kind]):
            return None
        kinds = kinds[kinds.index(kind) :]
        for name, track in zip(_CHANNELS[kind], arguments, strict=True):
            joined = _joined(channels[name], track, kind == "scale") if name in channels else track
            if joined is None or (name == "skew" and name in channels):
                return None
            channels[name] = joined
    return channels


def _joined(first: Track, second: Track, multiply: bool) -> Track | None:
    still, other = (first, second) if first.is_constant else (second, first)
    if not still.is_constant:
        return None
    if still.values[0] == int(multiply):
        return other
    values = (np.multiply if multiply else np.add)(other.values, still.values[0])
    check_range(values)
    return Track.from_arrays(other.frames, values, other.easings)


def _matrices(steps: list[Step], frames: Floats) -> Floats:
    total = np.tile(np.eye(3), (len(frames), 1, 1))
    for step in steps:
        at = frames[:1] if step.is_constant else frames
        rows = np.stack([track.sample(at) for track in step.arguments], axis=1).tolist()
        total = total @ np.array([call_matrix(step.kind, row).matrix for row in rows])
        check_range(total)
    return total
