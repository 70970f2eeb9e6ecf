"""Lottie's transforms as poses. What one pose cannot hold becomes a chain of them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from motionvec_engine.lottie import properties
from motionvec_engine.lottie.keys import Keys, thinned
from motionvec_engine.lottie.records import Record
from motionvec_engine.lottie.timeline import SHARE, Timeline
from motionvec_engine.program import CHANNELS, Affine, Contour, MotionPath
from motionvec_engine.program.affine import Floats, Point

_DEGREES = 0.02
_REST = dict(zip(CHANNELS, (0.0, 0.0, 0.0, 1.0, 1.0, 0.0), strict=True))


@dataclass(frozen=True)
class Pose:
    """As a node's. `keys` has the channels that are not at rest."""

    keys: dict[str, Keys] = field(default_factory=dict)
    anchor: Point = (0.0, 0.0)
    route: tuple[Contour, Keys] | None = None

    @classmethod
    def of(cls, keys: dict[str, Keys], route: tuple[Contour, Keys] | None = None) -> Pose:
        own = {name: each.around(-math.inf, math.inf) for name, each in keys.items()}
        return cls({n: k for n, k in own.items() if not k.is_always(_REST[n])}, route=route)

    @property
    def moves(self) -> bool:
        return self.route is not None or any(keys.moves for keys in self.keys.values())

    @property
    def is_rigid(self) -> bool:
        return not set(self.keys) - {"x", "y", "rotation"}

    @property
    def keeps_shape(self) -> bool:
        """Whether it never stretches or shears."""
        wide, tall = (self.keys.get(n) or Keys.constant(1.0) for n in ("scale_x", "scale_y"))
        alike = wide.frames == tall.frames and wide.eases == tall.eases
        return (
            alike
            and "skew" not in self.keys
            and np.allclose(np.abs(wide.values), np.abs(tall.values), rtol=0.01)
        )

    @property
    def shift(self) -> Point | None:
        """How far it moves things, if that is all that it ever does."""
        if self.moves or set(self.keys) - {"x", "y"}:
            return None
        x, y = (self.keys[axis].first if axis in self.keys else 0.0 for axis in "xy")
        return x - self.anchor[0], y - self.anchor[1]

    def shifted_by(self, shift: Point) -> Pose:
        """The pose that this one and a shift inside it make together."""
        return replace(self, anchor=(self.anchor[0] - shift[0], self.anchor[1] - shift[1]))

    def attributes(self) -> dict[str, Any]:
        """For a node."""
        found: dict[str, Any] = {name: keys.track() for name, keys in self.keys.items()}
        if self.route:
            found["motion_path"] = MotionPath(self.route[0], self.route[1].track())
        return found | {"anchor": self.anchor}

    def sources(self, timeline: Timeline) -> list[Keys]:
        """What `matrix` takes."""
        keys = [self.keys.get(name) or Keys.constant(rest) for name, rest in _REST.items()]
        if self.route:
            travel = properties.along(*self.route, timeline)
            keys[:2] = travel.map(lambda p: p.real), travel.map(lambda p: p.imag)
        return keys

    def matrix(
        self, x: float, y: float, turn: float, wide: float, tall: float, skew: float
    ) -> Affine:
        linear = Affine.rotate(turn) @ Affine(wide, 0, math.tan(math.radians(skew)) * tall, tall)
        return Affine.translate(x, y) @ linear @ Affine.translate(-self.anchor[0], -self.anchor[1])


def read_poses(
    transform: Record, timeline: Timeline, auto_orient: bool = False, scales: Sequence[Keys] = ()
) -> list[Pose]:
    """From the outermost in. One that does nothing is left out."""
    route = properties.route(transform, "p", timeline)
    x, y = properties.position(transform, "p", timeline)
    if route and not route[1].moves:
        place = properties.along(*route, timeline).first
        route, x, y = None, Keys.constant(place.real), Keys.constant(place.imag)
    travel = {} if route else {"x": x, "y": y}
    percents = properties.channels(transform, "s", timeline, (100, 100))
    wide, tall = scales or (keys.map(lambda value: value / 100) for keys in percents)
    rotation = properties.number(transform, "rz" if "rz" in transform else "r", timeline)
    if auto_orient:
        rotation = _sum(timeline, rotation, _heading(route, x, y, timeline))
    skew = properties.number(transform, "sk", timeline).times(-1)
    axis = properties.number(transform, "sa", timeline)
    stages: list[dict[str, Keys]] = [travel]
    if "rx" in transform or "ry" in transform or "or" in transform:
        tilts = [properties.number(transform, name, timeline) for name in ("rx", "ry")]
        *leans, spin = properties.channels(transform, "or", timeline, (0, 0, 0))
        if all(keys.is_always(0) for keys in (*tilts, *leans)):
            rotation = _sum(timeline, rotation, spin)
        else:
            timeline.lose("Layers that turn in 3D are flattened, with no perspective")
            stages[0] |= _flattened(timeline, *tilts, *leans, spin)
            stages.append({})
    if skew.is_always(0) or axis.is_always(0):
        stages[-1] |= {"rotation": rotation, "skew": skew}
    else:
        stages[-1] |= {"rotation": _sum(timeline, rotation, axis.times(-1)), "skew": skew}
        stages.append({"rotation": axis})
    stages[-1] |= {"scale_x": wide, "scale_y": tall}
    poses = [Pose.of(stage, None if n else route) for n, stage in enumerate(stages)]
    return anchored(poses, properties.point(transform, "a", timeline))


def anchored(poses: list[Pose], anchor: Keys) -> list[Pose]:
    """A node's anchor is still, so one that moves is a pose of its own."""
    if anchor.moves:
        poses.append(
            Pose.of({"x": anchor.map(lambda a: 0 - a.real), "y": anchor.map(lambda a: 0 - a.imag)})
        )
    else:
        poses[-1] = replace(poses[-1], anchor=(anchor.first.real, anchor.first.imag))
    return [pose for pose in poses if pose.keys or pose.route or any(pose.anchor)]


def _sum(timeline: Timeline, *angles: Keys) -> Keys:
    return timeline.combine(lambda *a: sum(a), *angles, tolerance=_DEGREES, linear=True)


def _heading(route: tuple[Contour, Keys] | None, x: Keys, y: Keys, timeline: Timeline) -> Keys:
    """The direction of travel in degrees, which a rest keeps."""
    if not (route or x.moves or y.moves):
        return Keys.constant(0.0)
    timeline.document.spend(timeline.end - timeline.first)
    frames = np.arange(timeline.first, timeline.end + 1, dtype=float)
    times = (route[1] if route else x if x.moves else y).frames
    late = (
        np.clip(frames, times[0] + 0.02, times[-1])
        if route or not (x.moves and y.moves)
        else frames
    )
    if route:
        walk = MotionPath(route[0], route[1].track())
        step = walk.sample(late) - walk.sample(late - 0.02)
    else:
        step = np.stack([t.sample(late) - t.sample(late - 0.02) for t in (x.track(), y.track())], 1)
    going = np.flatnonzero(np.hypot(*step.T) > 1e-9)
    if not len(going):
        return Keys.constant(0.0)
    angles = np.degrees(np.unwrap(np.arctan2(step[going, 1], step[going, 0])))
    latest = np.maximum(np.searchsorted(going, np.arange(len(frames)), side="right") - 1, 0)
    return thinned(frames.tolist(), angles[latest].tolist(), 10 * _DEGREES).around(*frames[[0, -1]])


def _flattened(timeline: Timeline, *angles: Keys) -> dict[str, Keys]:
    """The rotation, scales and skew that show a tilted plane from straight ahead."""

    def channels(tilt_x: float, tilt_y: float, lean_x: float, lean_y: float, spin: float) -> Floats:
        turns = [(0, lean_x), (1, lean_y), (2, spin), (0, tilt_x), (1, tilt_y)]
        (a, c), (b, d) = np.linalg.multi_dot([_turn(*turn) for turn in turns])[:2, :2]
        # The angle stays within a quarter turn, so that a flip is a scale that passes zero.
        angle = math.atan(b / a) if abs(a) > 1e-9 else 0.0
        across, down = (complex(*v) * cmath.rect(1, -angle) for v in ((a, b), (c, d)))
        skew = math.atan(down.real / down.imag) if abs(down.imag) > 1e-9 else 0.0
        return np.array([angle, across.real, down.imag, skew])

    rows = timeline.combine(channels, *angles, tolerance=4 * SHARE)
    units = {"rotation": 180 / math.pi, "scale_x": 1.0, "scale_y": 1.0, "skew": 180 / math.pi}
    return {name: rows.column(n).times(unit) for n, (name, unit) in enumerate(units.items())}


def _turn(axis: int, degrees: float) -> Floats:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    plane = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    return np.roll(plane, axis, axis=(0, 1))
