"""A curve, with its modifiers and materials, as a drawing."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from motionvec_engine.program import Color, Drawing, Look, Outline, Shape, Stroke, Track, Trim

from .. import compat, rig, stored
from ..plan.looks import CAPS, DASH_INPUTS, JOINS, SHAPE_INPUTS
from ..plan.scene import Stage
from ..plan.space import PIXEL_DECIMALS, Space
from .outlines import OutlineReader
from .paints import PaintReader
from .properties import Property, whole_keys
from .tracks import TrackReader

_BARE = Shape(Outline(()))
_LINE = Stroke(Color(0, 0, 0), 0)


@dataclass
class _Layer:
    """One shape: the settings that have no keys, and what may have."""

    slots: list[int]
    base: Shape = _BARE
    even_odd: bool = True
    properties: dict[str, Property] = field(default_factory=dict)


class CurveReader:
    def __init__(
        self, obj: Any, outlines: OutlineReader, paints: PaintReader, space: Space, stage: Stage
    ) -> None:
        self._obj, self._stage, self._paint = obj, stage, partial(paints.paint, space=space)
        drawing = [m for m in rig.modifiers(obj, stored.SHAPE) if m.show_render]
        old = rig.modifier(obj, stored.SHAPES)
        if drawing:
            reader = TrackReader(obj, stage)
            layers = [self._drawn(modifier, reader) for modifier in drawing]
        else:
            layers = self._drawn_by_version_1(old) if old else self._filled(outlines.slots)
        self._layers = []
        for layer in layers:
            geometry = outlines.geometry(layer.slots, layer.even_odd, not (drawing or old))
            if geometry is not None and layer.properties:
                layer.properties["geometry"] = geometry
                self._layers.append(layer)

    def drawing(self) -> Drawing:
        """With keys on each property."""
        shapes = []
        for layer in self._layers:
            shape = layer.base
            for name, each in layer.properties.items():
                shape = shape.keyed(name, each.track())
            shapes.append(shape)
        return Drawing(tuple(shapes))

    def looks(self, first: int, end: float) -> list[Look]:
        """As looks that blend, from frame `first` until just before `end`, which may be inf."""
        properties = [each for layer in self._layers for each in layer.properties.values()]
        keys = whole_keys([track for each in properties for track in each.moving], first, end)
        frames, columns = [frame for frame, _ in keys], []
        for layer in self._layers:
            column = [layer.base] * len(frames)
            for name, each in layer.properties.items():
                pairs = zip(column, each.sample(frames), strict=True)
                column = [shape.keyed(name, Track.constant(value)) for shape, value in pairs]
            columns.append(column)
        return [
            Look(int(frame), Drawing(tuple(column[index] for column in columns)), easing)
            for index, (frame, easing) in enumerate(keys)
        ]

    def _drawn(self, modifier: Any, reader: TrackReader) -> _Layer:
        setting = partial(compat.get_modifier_input, modifier)
        materials, base = rig.slot_materials(self._obj, modifier), _BARE
        parts, properties = set(), {}
        if setting("Fill"):
            parts.add("fill_opacity")
            properties["fill"] = self._paint(materials["Fill Material"])
        if setting("Stroke"):
            parts.add("stroke")
            ends: dict[str, Any] = {"cap": CAPS[setting("Cap")], "join": JOINS[setting("Join")]}
            line = replace(_LINE, miter_limit=round(setting("Miter Limit"), 4), **ends)
            base = replace(base, stroke=line)
            properties["stroke.color"] = self._paint(materials["Stroke Material"])
            if lengths := [
                reader.length(modifier, n) for n in DASH_INPUTS[: 2 * setting("Dashes")]
            ]:
                properties["stroke.dashes"] = Property.of_rows(lengths, tuple)
        if parts and setting("Trim"):
            parts.add("trim")
            base = replace(base, trim=Trim(in_turn=bool(setting("In Turn"))))
        for name, (socket, is_length) in SHAPE_INPUTS.items():
            if name.partition(".")[0] in parts:
                read = reader.length if is_length else reader.input
                properties[name] = Property.of_number(read(modifier, socket))
        return _Layer([setting("Shape")], base, not setting("Non-Zero"), properties)

    def _filled(self, slots: list[int]) -> list[_Layer]:
        materials = dict(enumerate(slot.material for slot in self._obj.material_slots))
        layers: list[_Layer] = []
        for slot in slots:
            self._add_fill(layers, slot, materials.get(slot))
        return layers

    def _add_fill(self, layers: list[_Layer], slot: int, material: Any) -> None:
        """Version 1 cut a fill by the non-zero rule into parts, which are one shape again here."""
        part = stored.load_fill_rules(self._obj.data).get(slot, 0)
        paint = self._paint(material)
        under = layers[-1].properties.get("fill") if layers else None
        if part > 1 and under is not None and under.numbers == paint.numbers:
            layers[-1].slots.append(slot)
        else:
            layers.append(_Layer([slot], even_odd=not part, properties={"fill": paint}))

    def _drawn_by_version_1(self, modifier: Any) -> list[_Layer]:
        """Each object had a node group of its own, with a node for each fill and each stroke."""
        reader = TrackReader(modifier.node_group, self._stage)
        nodes = [n for n in modifier.node_group.nodes if rig.node_role(n) and not n.mute]
        layers: list[_Layer] = []
        for node in sorted(nodes, key=lambda node: node.inputs["Height"].default_value):
            slot, material = (node.inputs[name].default_value for name in ("Shape", "Material"))
            if rig.node_role(node) == stored.FILL:
                self._add_fill(layers, slot, material)
                continue
            if not (layers and layers[-1].slots == [slot] and layers[-1].base.stroke is None):
                layers.append(_Layer([slot]))
            cap, join = (node.inputs[name].default_value for name in ("Cap", "Join"))
            layers[-1].base = replace(_BARE, stroke=replace(_LINE, cap=CAPS[cap], join=JOINS[join]))
            address = node.inputs["Width"].path_from_id("default_value"), 0
            width = reader.track(address, self._stage.unit, decimals=PIXEL_DECIMALS)
            layers[-1].properties["stroke.color"] = self._paint(material)
            layers[-1].properties["stroke.width"] = Property.of_number(width)
        return layers
