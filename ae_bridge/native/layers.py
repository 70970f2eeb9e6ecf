"""Compositions and their layers, as plain data for the script and for the project writer."""

from __future__ import annotations

from ae_bridge.images import Picture
from ae_bridge.native.limits import SIDE, check_footage, storable_name
from ae_bridge.native.properties import Node, Properties, added, extended, fixed, group
from ae_bridge.native.shapes import Shapes
from ae_bridge.plan.layers import Composition, Layer
from ae_bridge.plan.motion import Transform
from ae_bridge.plan.sheets import gradient_of
from ae_bridge.plan.text import Words
from ae_bridge.plan.treatments import DropShadow, GaussianBlur, MaskPath
from motionvec_engine.program import Color, Program

# Pixels that one rounded number, or the rig for a shear, may move a point.
TOLERANCE = 0.02


def describe(program: Program, compositions: list[Composition], scripted: bool) -> Node:
    """Each composition before those that use it, with its layers from back to front.

    With `scripted`, each gradient must be alone in its layer, and have two stops at its ends.
    """
    layers = _Layers(Properties(float(program.frame_rate)), scripted, compositions)
    backdrop = program.background if isinstance(program.background, Color) else Color(0, 0, 0)
    shutter = min(round(360 * program.shutter), 720)
    return {
        "frameRate": float(program.frame_rate),
        "frameCount": int(program.frame_count),
        "color": [level / 255 for level in backdrop.rgb],
        "shutterAngle": shutter,
        "shutterPhase": -(shutter // 2),
        "markers": _markers(program),
        "comps": [*map(layers.composition, compositions)],
    }


def _markers(program: Program) -> list[Node]:
    """After Effects has one marker at a time, so those that share a frame share one."""
    merged: dict[float, Node] = {}
    for name, frame, duration in sorted(program.markers, key=lambda marker: marker.frame):
        if frame in merged:
            name, duration = (
                f"{merged[frame]['name']}, {name}",
                max(merged[frame]["duration"], duration),
            )
        merged[frame] = {"name": name, "frame": float(frame), "duration": float(duration)}
    return list(merged.values())


def _text(words: Words) -> Node:
    def levels(color: object) -> list[float] | None:
        return [level / 255 for level in color.rgb] if isinstance(color, Color) else None

    face, line = words.type, words.stroke
    return {
        "text": words.lines,
        "font": words.font,
        "size": round(face.size, 3),
        "justification": f"{face.align.upper()}_JUSTIFY",
        "tracking": round(1000 * face.spacing),
        "leading": round(face.size * face.line_height, 3),
        "fill": levels(words.fill),
        "stroke": levels(line and line.color),
        "strokeWidth": line and min(line.width, 1000),
    }


def _constant(name: str) -> str:
    """`color-dodge` as After Effects names it."""
    return name.upper().replace("-", "_")


class _Layers:
    def __init__(self, write: Properties, scripted: bool, compositions: list[Composition]) -> None:
        self.write, self.shapes = write, Shapes(write, scripted)
        self.indices = {composition: index for index, composition in enumerate(compositions)}

    def composition(self, composition: Composition) -> Node:
        indices = {layer: index for index, layer in enumerate(composition.layers)}
        width, height = (max(side, SIDE[0]) for side in composition.size)
        layers = [
            self._layer(one) | {"parent": one.parent and indices[one.parent]} for one in indices
        ]
        name = storable_name(composition.name)
        return {"name": name, "width": width, "height": height, "layers": layers}

    def _layer(self, layer: Layer) -> Node:
        start, end = int(layer.spans[0][0]), int(layer.spans[-1][1])
        node: Node = {"name": storable_name(layer.name), "kind": "null", "start": start, "end": end}
        node["blend"] = _constant(layer.blend_mode)
        node["matte"] = layer.matte_mode and _constant(layer.matte_mode)
        content, transform = layer.content, self._transform(layer.transform)
        children, effects = [transform], [*map(self._effect, layer.effects)]
        if content is not None:
            opacity = layer.opacity.gated(layer.spans, (start, end))
            transform["children"].append(self.write.percent("ADBE Opacity", opacity))
        if isinstance(content, Picture):
            check_footage(content)
            node |= {"kind": "image", "file": content.name}
        elif isinstance(content, Words):
            node |= {"kind": "text", "text": _text(content)}
        elif isinstance(content, Composition):
            # Collapsed, a shared drawing stays sharp at any scale.
            node |= {"kind": "comp", "comp": self.indices[content], "collapse": content.is_source}
        elif content is not None:
            node["kind"] = "shape"
            children.append(group("ADBE Root Vectors Group", *self.shapes.contents(content)))
            if self.shapes.scripted and content and (gradient := gradient_of(content[0])):
                effects.insert(0, self.shapes.tint(gradient))
        if layer.masks:
            children.append(group("ADBE Mask Parade", *map(self._mask, layer.masks)))
        if effects:
            children.append(group("ADBE Effect Parade", *effects))
        return node | {"children": children}

    def _transform(self, transform: Transform) -> Node:
        write = self.write
        x, y = (
            write.keyed("ADBE Position_0", transform.x),
            write.keyed("ADBE Position_1", transform.y),
        )
        if transform.route:
            position = [write.route("ADBE Position", transform.route, deep=True)]
        elif "value" in x and "value" in y:
            position = [fixed("ADBE Position", [x["value"], y["value"], 0])]
        else:
            # Apart, x and y keep their own keys, and no motion path curves between them.
            position = [{"match": "ADBE Position", "separate": True}, x, y]
        return group(
            "ADBE Transform Group",
            write.keyed("ADBE Anchor Point", extended(transform.anchor, 0)),
            *position,
            write.percent("ADBE Scale", extended(transform.scale, 1)),
            write.keyed("ADBE Rotate Z", transform.rotation),
        )

    def _mask(self, mask: MaskPath) -> Node:
        path = self.write.path("ADBE Mask Shape", mask.nodes, closed=True)
        node = added("ADBE Mask Atom", path, self.write.percent("ADBE Mask Opacity", mask.opacity))
        return node | {"maskMode": _constant(mask.mode), "inverted": mask.inverted}

    def _effect(self, effect: GaussianBlur | DropShadow) -> Node:
        write = self.write
        if isinstance(effect, GaussianBlur):
            amount = write.keyed("ADBE Gaussian Blur 2-0001", effect.blurriness)
            return added("ADBE Gaussian Blur 2", amount, fixed("ADBE Gaussian Blur 2-0003", 0))
        return added(
            "ADBE Drop Shadow",
            write.color("ADBE Drop Shadow-0001", effect.color),
            write.keyed("ADBE Drop Shadow-0002", effect.opacity.times(255)),
            write.keyed("ADBE Drop Shadow-0003", effect.direction),
            write.keyed("ADBE Drop Shadow-0004", effect.distance),
            write.keyed("ADBE Drop Shadow-0005", effect.softness),
        )
