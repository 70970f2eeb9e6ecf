"""A whole program as the objects, channels and settings of a scene."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from motionvec_engine.lowering.shapes import shapes_of
from motionvec_engine.program import (
    Color,
    Drawing,
    Looks,
    Marker,
    Mask,
    MotionVecError,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
)

from .depth import GROUND, Heights, base_of, difference, levels
from .host import lowered
from .keys import Channel
from .looks import LookPlan, plan_looks
from .routes import RoutePlan, plan_route
from .space import Clock, Space
from .texts import Run, folded
from .treatments import FilterPlan, fades_as_one, matte_level, plan_filters
from .typeset import TextPlan

Address = tuple[str, int]
"""A data path and an array index, as an F-curve has."""

X, Y, Z = ("location", 0), ("location", 1), ("location", 2)
ROTATION = ("rotation_euler", 2)
SCALE_X, SCALE_Y = ("scale", 0), ("scale", 1)
SKEW, LOOK = ('["skew"]', 0), ('["look"]', 0)
OPACITY = ("color", 3)
HIDDEN, HIDDEN_IN_VIEWPORT = ("hide_render", 0), ("hide_viewport", 0)
LIFT = ("delta_location", 2)
"""What spaces solids apart. It has no say in the order of depths."""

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
    clock: Clock = field(default_factory=Clock)

    @property
    def space(self) -> Space:
        return Space.of_stage(self.size, self.unit)

    def space_of(self, node: Mover | None) -> Space:
        """A node's own coordinates, in which the poses of those that it carries are given."""
        return self.space if node is None else Space(node.anchor, self.unit)


@dataclass(frozen=True)
class Art:
    """An object's appearance. Comparing two is cheap, and only what is built gets planned."""

    looks: Looks
    space: Space
    frame_count: int = field(compare=False)
    text: TextPlan | None = None
    """The text object that is built in place of the looks, which are then only its box."""

    @cached_property
    def planned(self) -> tuple[list[LookPlan], Channel]:
        return plan_looks(self.looks, self.frame_count, self.space)


@dataclass(frozen=True)
class MoverPlan:
    """An object, or a group if it has no art. `parent`, `group` and `matte` are IDs."""

    id: str
    name: str
    space: Space
    channels: dict[Address, Channel]
    parent: str | None
    """What carries it: the model's parent, or else its group."""
    group: str | None
    art: Art | None
    route: RoutePlan | None
    masks: tuple[Mask, ...]
    filters: tuple[FilterPlan, ...]
    matte: str | None
    facts: dict[str, Any]
    """What Blender has no place for, which is kept for an export."""
    as_one: bool = False
    """Whether its shapes must not show through each other as it fades."""
    level: float = 1.0
    """How much it lets through, as a part of a matte."""

    @property
    def is_skewed(self) -> bool:
        return any(self.channels[SKEW].track.values)

    @property
    def role(self) -> str:
        return str(self.facts.get("kind", ""))


@dataclass(frozen=True)
class ScenePlan:
    stage: Stage
    movers: list[MoverPlan]
    """The groups, the background and then the objects, in the program's order."""
    top: float
    """The height of the frontmost object."""
    has_curves: bool
    markers: list[Marker]
    loops: bool
    shutter: float
    program: Program = field(compare=False)
    """As lowered, for what is planned only when it is built."""
    front_first: list[str] = field(compare=False)
    """The IDs of all that is drawn, by the nearest that each comes to the front."""


def plan_scene(
    program: Program,
    unit: float,
    spacing: float,
    clock: Clock | None = None,
    runs: Sequence[Run] = (),
) -> ScenePlan:
    program = folded(program, runs)
    size, count = program.size, program.frame_count
    stage = Stage(size, program.frame_rate, count, unit, spacing, clock or Clock())
    _check_limits(stage)
    keyed = {node.id for node in program.nodes if any(s.tracks for s in shapes_of(node))}
    blending = {n.id for n in program.nodes if isinstance(n, Object) and len(n.appearance.keys) > 1}
    simpler = lowered(program)
    heights, nodes = levels(simpler), simpler.nodes
    if simpler.ground is not None:
        nodes.insert(len(nodes) - len(heights), _ground(simpler))
    luma = {node.matte for node in nodes if node.matte and "luma" in node.matte_mode}
    movers = [_mover(node, heights, stage, luma, node.id in blending - keyed) for node in nodes]
    texts = {run.ids[0]: run.plan for run in runs}
    movers = [
        replace(m, art=replace(m.art, text=texts[m.id])) if m.art and m.id in texts else m
        for m in movers
    ]
    top = max((max(steps.values) for steps in heights.values()), default=0) * spacing
    has_curves = any(map(shapes_of, nodes))
    markers = [*program.markers]
    drawn = [node for node in nodes if isinstance(node, Object)]
    drawn.sort(key=lambda obj: -max(heights.get(obj, GROUND).values))
    ids = [obj.id for obj in drawn]
    return ScenePlan(
        stage, movers, top, has_curves, markers, program.loops, program.shutter, simpler, ids
    )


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


def _mover(node: Mover, heights: Heights, stage: Stage, luma: set[Any], blends: bool) -> MoverPlan:
    space, outer = stage.space_of(node), stage.space_of(node.carrier)
    channels = {
        address: Channel(getattr(node, name), gain, offset)
        for name, (address, gain, offset) in pose_scales(outer).items()
    }
    if route := plan_route(node.motion_path, outer):
        channels[X] = channels[Y] = Channel.constant(0)
    rise = difference(heights[node], base_of(node.carrier, heights)) if node in heights else GROUND
    channels[Z] = Channel.stepped(rise, stage.spacing)
    channels[OPACITY] = Channel(node.opacity)
    channels[HIDDEN] = Channel.stepped(node.visible, -1, 1)
    matte = next((n for n in (node, *node.enclosing) if n.role == "matte"), None)
    return MoverPlan(
        id=node.id,
        name=node.name,
        space=space,
        channels=channels,
        parent=node.carrier.id if node.carrier else None,
        group=node.group.id if node.group else None,
        art=Art(node.appearance, space, stage.frame_count) if isinstance(node, Object) else None,
        route=route,
        masks=node.masks,
        filters=plan_filters(node, heights, space, stage.spacing),
        matte=node.matte.id if node.matte else None,
        facts=_facts(node, blends),
        as_one=fades_as_one(node),
        level=matte_level(node, matte in luma) if matte else 1.0,
    )


def _facts(node: Mover, blends: bool) -> dict[str, Any]:
    words = getattr(node, "lettering", None) or getattr(node, "letter", None)
    facts = {
        "kind": node.role,
        "parented": node.parent is not None,
        "matte_mode": node.matte and node.matte_mode,
        "blend_mode": node.blend_mode != "normal" and node.blend_mode,
        "source": getattr(node, "source", ""),
        "words": words and words.encode(),
        "blends": blends,
    }
    return {name: value for name, value in facts.items() if value}


def _ground(program: Program) -> Object:
    art = program.ground
    if art is None or isinstance(art, Color):
        art = Drawing((Shape(Rectangle(0, 0, *program.size), art),))
    looks = Looks.constant(art)
    return Object(id=BACKGROUND_ID, name="Background", appearance=looks, depth=Steps.constant(0))


def _check_limits(stage: Stage) -> None:
    if not MIN_SIDE <= min(stage.size) <= max(stage.size) <= MAX_SIDE:
        raise MotionVecError(
            f"Blender's frames are {MIN_SIDE} to {MAX_SIDE:,} pixels a side, and this program's "
            f"are {stage.size[0]}×{stage.size[1]}. Vectorize the video at another size."
        )
    if stage.clock.to_scene(stage.frame_count) > MAX_FRAMES or stage.frame_rate > MAX_RATE:
        raise MotionVecError(
            f"Blender plays at most {MAX_FRAMES:,} frames, at up to {MAX_RATE:,} a second. "
            "Shorten the program or lower its frame rate."
        )
