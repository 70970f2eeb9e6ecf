"""A whole program as the objects, channels and settings of a scene."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from motionvec_engine.program import (
    Color,
    Drawing,
    Looks,
    MotionVecError,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
)

from .depth import levels
from .keys import Channel
from .looks import LookPlan, plan_looks
from .space import Space

Address = tuple[str, int]
"""A data path and an array index, as an F-curve has."""

X, Y, Z = ("location", 0), ("location", 1), ("location", 2)
ROTATION = ("rotation_euler", 2)
SCALE_X, SCALE_Y = ("scale", 0), ("scale", 1)
SKEW, LOOK = ('["skew"]', 0), ('["look"]', 0)
OPACITY = ("color", 3)
HIDDEN, HIDDEN_IN_VIEWPORT = ("hide_render", 0), ("hide_viewport", 0)

# The background goes by an ID that no object of a program can have.
BACKGROUND_ID = ""
# The limits of Blender's own settings.
MIN_SIDE, MAX_SIDE, MAX_FRAMES, MAX_RATE = 4, 65_536, 1_048_574, 32_767


@dataclass(frozen=True)
class Stage:
    """`unit` is Blender units to a pixel, and `spacing` the units between two depths."""

    size: tuple[int, int]
    frame_rate: Fraction
    frame_count: int
    unit: float
    spacing: float

    @property
    def space(self) -> Space:
        return Space.of_stage(self.size, self.unit)


@dataclass(frozen=True)
class Art:
    """An object's appearance. Comparing two is cheap, and only what is built gets planned."""

    looks: Looks
    frame_count: int
    space: Space

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Art) and self.space == other.space and self._runs() == other._runs()
        )

    def _runs(self) -> list[object]:
        return [run for _, _, run in self.looks.runs(self.frame_count)]

    @cached_property
    def planned(self) -> tuple[list[LookPlan], Channel]:
        return plan_looks(self.looks, self.frame_count, self.space)


@dataclass(frozen=True)
class MoverPlan:
    """An object, or a group if it has no art. `parent` is the ID of an object's group."""

    id: str
    name: str
    space: Space
    channels: dict[Address, Channel]
    parent: str | None = None
    art: Art | None = None

    @property
    def is_skewed(self) -> bool:
        return any(self.channels[SKEW].track.values)


@dataclass(frozen=True)
class ScenePlan:
    stage: Stage
    movers: list[MoverPlan]
    """The groups, the background and then the objects, in the program's order."""
    top: float
    """The height of the frontmost object."""
    has_curves: bool


def plan_scene(program: Program, unit: float, spacing: float) -> ScenePlan:
    stage = Stage(program.size, program.frame_rate, program.frame_count, unit, spacing)
    _check_limits(stage)
    heights = levels(program)
    movers = [_group(group, stage) for group in program.groups]
    if program.background is not None:
        movers.append(_object(_backdrop(program), Steps.constant(0), stage))
    movers += [_object(*pair, stage) for pair in zip(program.objects, heights, strict=True)]
    top = max((max(steps.values) for steps in heights), default=0) * spacing
    shown = [look.appearance for obj in program.objects for look in obj.appearance.keys]
    has_curves = any(isinstance(art, Drawing) for art in [program.background, *shown])
    return ScenePlan(stage, movers, top, has_curves)


def pose_scales(parent: Space) -> dict[str, tuple[Address, float, float]]:
    """For each of the model's pose channels: its place in Blender, a gain and an offset."""
    (x, y), unit, degree = parent.origin, parent.unit, math.radians(1)
    return {
        "x": (X, unit, -x * unit),
        "y": (Y, -unit, y * unit),
        "rotation": (ROTATION, -degree, 0.0),
        "scale_x": (SCALE_X, 1.0, 0.0),
        "scale_y": (SCALE_Y, 1.0, 0.0),
        "skew": (SKEW, degree, 0.0),
    }


def _pose(mover: Mover, parent: Space) -> dict[Address, Channel]:
    return {
        address: Channel(getattr(mover, name), gain, offset)
        for name, (address, gain, offset) in pose_scales(parent).items()
    }


def _group(group: Mover, stage: Stage) -> MoverPlan:
    channels = {**_pose(group, stage.space), Z: Channel.stepped(Steps.constant(0))}
    return MoverPlan(group.id, group.name, Space(group.anchor, stage.unit), channels)


def _object(obj: Object, level: Steps[int], stage: Stage) -> MoverPlan:
    space = Space(obj.anchor, stage.unit)
    hidden = Channel.stepped(obj.visible, -1, 1)
    channels = {
        **_pose(obj, Space(obj.group.anchor, stage.unit) if obj.group else stage.space),
        Z: Channel.stepped(level, stage.spacing),
        OPACITY: Channel(obj.opacity),
        HIDDEN: hidden,
        HIDDEN_IN_VIEWPORT: hidden,
    }
    art = Art(obj.appearance, stage.frame_count, space)
    return MoverPlan(obj.id, obj.name, space, channels, obj.group.id if obj.group else None, art)


def _backdrop(program: Program) -> Object:
    art = program.background
    if art is None or isinstance(art, Color):
        art = Drawing((Shape(Rectangle(0, 0, *program.size), art),))
    return Object(id=BACKGROUND_ID, name="Background", appearance=Looks.constant(art))


def _check_limits(stage: Stage) -> None:
    if not MIN_SIDE <= min(stage.size) <= max(stage.size) <= MAX_SIDE:
        raise MotionVecError(
            f"Blender's frames are {MIN_SIDE} to {MAX_SIDE:,} pixels a side, and this program's "
            f"are {stage.size[0]}×{stage.size[1]}. Vectorize the video at another size."
        )
    if stage.frame_count > MAX_FRAMES or stage.frame_rate > MAX_RATE:
        raise MotionVecError(
            f"Blender plays at most {MAX_FRAMES:,} frames, at up to {MAX_RATE:,} a second. "
            "Shorten the program or lower its frame rate."
        )
