"""What a program can have that a host may not, and the pass that takes each thing away."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from motionvec_engine.lowering import nodes, shapes, tracks
from motionvec_engine.lowering.stacking import gather_isolated
from motionvec_engine.program import Blur, Group, Mover, Program, Shadow, Shape, Track
from motionvec_engine.program.errors import MotionVecWarning


@dataclass(frozen=True)
class Feature:
    used_by: Callable[[Mover], object]
    remove: Callable[[Mover], None]
    """Changes one node that uses it, in a copy of the program."""
    instead: str
    """What a host without it gets, for the docs."""
    loss: str = ""
    """How the picture changes, for a warning. Nothing if it stays the same."""


@dataclass(frozen=True)
class Host:
    name: str
    holds: Mapping[str, str]
    """For each of `FEATURES` that it can hold, what that arrives as."""
    passes: Mapping[str, Feature] = field(default_factory=dict)
    """Its own passes. One named as in `FEATURES` takes that one's place, and others come last."""

    def fate(self, name: str) -> str:
        """What becomes of a feature, for the docs."""
        return self.holds.get(name) or {**FEATURES, **self.passes}[name].instead


def lower(program: Program, host: Host) -> Program:
    """A copy with only what the host holds. A `MotionVecWarning` tells of each loss."""
    simpler = program.copy()
    if "a still background" not in host.holds:
        nodes.ground_to_backdrop(simpler)
    for name, feature in {**FEATURES, **host.passes}.items():
        if name in host.holds:
            continue
        users = [node for node in simpler.nodes if feature.used_by(node)]
        if feature.loss and any(isinstance(node, Group) for node in users):
            # A group that stops being isolated must keep its objects together all the same.
            gather_isolated(simpler)
        for node in users:
            feature.remove(node)
        if users and feature.loss:
            warn(f"{host.name} cannot hold {name}, so {feature.loss}", users)
    return simpler


def warn(problem: str, about: Iterable[Mover]) -> None:
    names = list(dict.fromkeys(repr(node.name) for node in about))
    listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
    warnings.warn(f"{problem}: {listed}.", MotionVecWarning, stacklevel=3)


def shape_feature(
    has: Callable[[Shape], object],
    change: Callable[[Shape, float], Shape | list[Shape]],
    instead: str,
    loss: str = "",
) -> Feature:
    """A feature of single shapes. `change` is given one, and the clip's frame count."""

    def remove(node: Mover) -> None:
        end = node.program.frame_count
        shapes.change_shapes(node, lambda shape: change(shape, end) if has(shape) else shape)

    return Feature(lambda node: any(map(has, shapes.shapes_of(node))), remove, instead, loss)


def track_feature(
    has: Callable[[Track, float], bool], change: Callable[[Track, float], Track], instead: str
) -> Feature:
    def used_by(node: Mover) -> bool:
        return any(has(track, node.program.frame_count) for track in node.tracks().values())

    def remove(node: Mover) -> None:
        node.change_tracks(lambda _, track: change(track, node.program.frame_count))

    return Feature(used_by, remove, instead)


def _dropped(name: str, default: object, loss: str) -> Feature:
    return Feature(
        lambda node: getattr(node, name) != default,
        lambda node: setattr(node, name, default),
        "Left out, with a warning",
        loss,
    )


def _dropped_filter(kind: type, loss: str) -> Feature:
    def remove(node: Mover) -> None:
        node.filters = tuple(each for each in node.filters if not isinstance(each, kind))

    def used_by(node: Mover) -> bool:
        return any(isinstance(each, kind) for each in node.filters)

    return Feature(used_by, remove, "Left out, with a warning", loss)


_BAKED = "A key on each half frame"

FEATURES: dict[str, Feature] = {
    "blends between looks": Feature(
        shapes.has_blends, shapes.blends_to_tracks, "Keys on each property that changes"
    ),
    "dashes": shape_feature(
        lambda shape: shape.stroke and shape.stroke.dashes, shapes.bake_dashes, "A path a dash"
    ),
    "trim paths": shape_feature(lambda shape: shape.trim, shapes.bake_trim, _BAKED),
    "keys on a primitive's parts": shape_feature(
        lambda shape: any(name in shapes.GEOMETRY_PARTS for name, _ in shape.tracks),
        shapes.merge_geometry,
        "Keys on the whole primitive",
    ),
    "keys that change a shape's structure": Feature(
        lambda node: any(map(shapes.restructurings, shapes.shapes_of(node))),
        shapes.cut_at_restructurings,
        "A cut to another shape",
    ),
    "parents": Feature(lambda node: node.parent, nodes.bake_parents, _BAKED),
    "motion paths": Feature(lambda node: node.motion_path, nodes.bake_motion_path, _BAKED),
    "masks": _dropped("masks", (), "these show whole"),
    "mattes": _dropped("matte", None, "these show whole"),
    "blur": _dropped_filter(Blur, "these are sharp"),
    "shadows": _dropped_filter(Shadow, "these have none"),
    "blend modes": _dropped("blend_mode", "normal", "these are drawn normally"),
    "group opacity": Feature(
        lambda node: isinstance(node, Group) and node.opacity != Track.constant(1),
        nodes.hand_down_opacity,
        "Each object fades by itself, with a warning",
        "objects that overlap show through each other in",
    ),
    "keys outside the clip": track_feature(
        lambda track, end: track.frames[0] < 0 or track.frames[-1] > end,
        lambda track, end: tracks.within(track, 0, end),
        "Cut at the clip's ends",
    ),
    "eases that overshoot": track_feature(
        lambda track, _: any(map(tracks.overshoots, set(track.easings))),
        lambda track, _: tracks.without_overshoot(track),
        "A key at each turning point",
    ),
}
"""In the order that their passes run. A host's table may also name "a still background"."""
