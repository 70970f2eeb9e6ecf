"""Materials for images, flat colours and gradients."""

from collections.abc import Callable, Mapping
from typing import Any

import bpy

from .. import compat, rig
from ..plan.paints import PaintPlan, to_linear
from . import shader_nodes
from .channels import write_channels
from .graph import Graph


class Materials:
    """Makes the materials of one import. Equal images, and one object's equal paints, share one.

    Every edit of an image or a node tree costs Blender time for each tree in the file. So images
    are made first, and each layout of nodes is built once and then copied.
    """

    def __init__(self, images: Mapping[bytes, str]) -> None:
        """Takes the image files that will be asked for, with their names, and packs them."""
        self._made: dict[object, Any] = {}
        self._images = {data: _packed(data, name) for data, name in images.items()}
        self._layouts: dict[object, Any] = {}

    def __enter__(self) -> "Materials":
        return self

    def __exit__(self, *_: object) -> None:
        bpy.data.batch_remove(list(self._layouts.values()))

    def image(self, data: bytes, name: str) -> Any:
        if data not in self._made:
            material = self._made[data] = self._copy("image", _image_nodes, name)
            material.node_tree.nodes["Image"].image = self._images[data]
        return self._made[data]

    def paint(self, plan: PaintPlan, owner: str) -> Any:
        if (plan, owner) not in self._made:
            is_still = all(channel.track.is_constant for channel in plan.numbers[:3])
            if plan.kind == "flat" and is_still:
                material = self._plain(plan, owner)
            else:
                material = self._blending(plan, owner)
            self._made[plan, owner] = material
        return self._made[plan, owner]

    def _plain(self, plan: PaintPlan, name: str) -> Any:
        """One colour, in an ordinary colour picker."""
        material = self._copy("plain", lambda _: {}, name)
        paint = rig.paint_node(material)
        color = [*(to_linear(channel.first) for channel in plan.numbers[:3]), 1]
        paint.inputs["Color"].default_value = material.diffuse_color = color
        alpha = {rig.socket_address(paint, "Alpha"): plan.numbers[3]}
        write_channels(material.node_tree, alpha, name)
        return material

    def _blending(self, plan: PaintPlan, name: str) -> Any:
        layout = plan.kind, len(plan.numbers)
        material = self._copy(layout, lambda graph: _blending_nodes(graph, plan), name)
        found = rig.paint_addresses(rig.paint_node(material))
        assert found is not None
        channels = dict(zip(found[1], plan.numbers, strict=True))
        # A ramp sorts its stops as they move. They start at 0, so the last must move first.
        write_channels(material.node_tree, dict(reversed(channels.items())), name)
        material.diffuse_color = [*(to_linear(c.first) for c in plan.numbers[-4:-1]), 1]
        return material

    def _copy(self, layout: object, inputs: Callable[[Graph], dict[str, Any]], name: str) -> Any:
        if layout not in self._layouts:
            material = self._layouts[layout] = compat.new_node_material("motionvec layout")
            material.surface_render_method = "BLENDED"
            if hasattr(material, "cycles"):
                material.cycles.emission_sampling = "NONE"
            graph = Graph(material.node_tree)
            paint = graph.group(shader_nodes.paint(), inputs(graph))
            graph.node("ShaderNodeOutputMaterial", {"Surface": paint.outputs[0]})
            graph.arrange()
        material = self._layouts[layout].copy()
        material.name = name
        return material


def _packed(data: bytes, name: str) -> Any:
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return image


def _image_nodes(graph: Graph) -> dict[str, Any]:
    texture = graph.node("ShaderNodeTexImage", name="Image", extension="EXTEND")
    return {"Color": texture.outputs["Color"], "Alpha": texture.outputs["Alpha"]}


def _blending_nodes(graph: Graph, plan: PaintPlan) -> dict[str, Any]:
    if plan.kind == "flat":
        return {"Color": graph.group(shader_nodes.from_srgb()).outputs[0]}
    shape = shader_nodes.linear_gradient if plan.kind == "linear" else shader_nodes.radial_gradient
    ramp = graph.node(
        "ShaderNodeValToRGB", {0: graph.group(shape()).outputs[0]}, label="sRGB stops"
    )
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for _ in range(plan.stop_count - 1):
        stops.new(0)
    color = graph.group(shader_nodes.from_srgb(), {"sRGB": ramp.outputs["Color"]}).outputs[0]
    return {"Color": color, "Alpha": ramp.outputs["Alpha"]}
