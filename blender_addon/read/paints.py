"""A material as the tracks of a paint's numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from motionvec_engine.program import Paint, Track

from .. import rig
from ..plan.paints import Kind, paint_from_numbers, to_srgb
from ..plan.space import Space
from .notes import Notes
from .tracks import TrackReader

# What Blender shows where there is no material, as an sRGB value.
DEFAULT_GREY = 0.906


@dataclass(frozen=True)
class PaintTracks:
    kind: Kind
    numbers: list[Track]

    def at(self, frame: float, space: Space) -> Paint:
        return paint_from_numbers(self.kind, [track.at(frame) for track in self.numbers], space)


def read_paint(material: Any, frames: range, notes: Notes) -> PaintTracks:
    if material is None:
        return PaintTracks("flat", [Track.constant(v) for v in (*[DEFAULT_GREY] * 3, 1)])
    paint = rig.paint_node(material)
    found = paint and rig.paint_addresses(paint)
    if not found:
        notes.add(material, "A material with other nodes becomes one flat colour")
        *light, alpha = _main_color(material)
        return PaintTracks("flat", [Track.constant(v) for v in (*to_srgb(light), alpha)])
    kind, addresses = found
    if material.node_tree.animation_data and material.node_tree.animation_data.drivers:
        notes.add(material, "A driven colour keeps its present value")
    reader = TrackReader(material.node_tree, frames)
    numbers = [reader.track(address) for address in addresses]
    if not paint.inputs["Color"].is_linked:
        numbers[:3] = [_encoded(track, len(frames)) for track in numbers[:3]]
    return PaintTracks(kind, numbers)


def _encoded(light: Track, frame_count: int) -> Track:
    """Keys on a colour picker blend as light, which no easing of sRGB values follows."""
    if all(easing.hold for easing in light.easings[:-1]):
        return Track.from_arrays(light.frames, to_srgb(light.values), light.easings)
    first, last = np.clip([np.floor(light.frames[0]), np.ceil(light.frames[-1])], 0, frame_count)
    frames = np.arange(first, last + 1)
    return Track.from_arrays(frames, to_srgb(light.sample(frames)))


def _main_color(material: Any) -> list[float]:
    output = material.node_tree.get_output_node("ALL") if material.node_tree else None
    shader = rig.source(output.inputs["Surface"]) if output else None
    sockets = [s for s in shader.inputs if s.type == "RGBA"] if shader else []
    plain = sockets and not sockets[0].is_linked
    return list(sockets[0].default_value if plain else material.diffuse_color)
