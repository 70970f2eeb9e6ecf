"""A material as the tracks of a paint's numbers."""

from typing import Any

import numpy as np

from motionvec_engine.program import Color, Paint, Track

from .. import rig, stored
from ..plan.paints import Kind, paint_from_numbers, to_srgb
from ..plan.scene import Stage
from ..plan.space import Space
from .notes import Notes
from .properties import Property
from .tracks import TrackReader

# What Blender shows where there is no material, as an sRGB value.
DEFAULT_GREY = 0.906


class PaintReader:
    """Reads each material once."""

    def __init__(self, stage: Stage, notes: Notes) -> None:
        self._stage, self._notes = stage, notes
        self._read: dict[Any, tuple[Kind, list[Track]]] = {}
        self.palette: dict[Color, Any] = {}
        """A material for each still colour, for what a transformer draws anew."""

    def paint(self, material: Any, space: Space) -> Property:
        if material not in self._read:
            kind, numbers = self._read[material] = self._numbers(material)
            is_old = stored.is_outdated(getattr(rig.paint_node(material), "node_tree", None))
            if material and kind == "flat" and not is_old and all(n.is_constant for n in numbers):
                color = paint_from_numbers(kind, [n.values[0] for n in numbers], space)
                assert isinstance(color, Color)
                self.palette.setdefault(color, material)
        kind, numbers = self._read[material]

        def build(row: list[float]) -> Paint:
            return paint_from_numbers(kind, row, space)

        return Property.of_rows(numbers, build)

    def _numbers(self, material: Any) -> tuple[Kind, list[Track]]:
        if material is None:
            return "flat", [Track.constant(v) for v in (*[DEFAULT_GREY] * 3, 1)]
        paint = rig.paint_node(material)
        found = paint and rig.paint_addresses(paint)
        if not found:
            self._notes.add(material, "A material with other nodes becomes one flat colour")
            *light, alpha = _main_color(material)
            return "flat", [Track.constant(v) for v in (*to_srgb(light), alpha)]
        kind, addresses = found
        if material.node_tree.animation_data and material.node_tree.animation_data.drivers:
            self._notes.add(material, "A driven colour keeps its present value")
        reader = TrackReader(material.node_tree, self._stage)
        numbers = [reader.track(address) for address in addresses]
        if not rig.paint_sockets(paint)[0].is_linked:
            numbers[:3] = [_encoded(track, self._stage.frame_count) for track in numbers[:3]]
        return kind, numbers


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
