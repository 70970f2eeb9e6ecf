"""Materials for images, flat colours and gradients, unlit or lit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import bpy

from motionvec_engine.program import Color
from motionvec_engine.queries.perception import color_name

from .. import compat, rig
from ..plan.paints import PaintPlan, to_linear
from ..plan.space import Clock
from ..site import Site
from .channels import write_channels
from .nodes import shaders
from .nodes.graph import COLUMN, Graph
from .view import paint_group

ROUGHNESS = 0.35
GRADIENTS = {
    "linear": shaders.linear_gradient,
    "radial": shaders.radial_gradient,
    "oval": shaders.oval_gradient,
}


@dataclass(frozen=True)
class Surface:
    """What a site's materials end in."""

    paint: Any
    """The Paint node group, or None for a Principled BSDF."""
    render_method: str

    @classmethod
    def of(cls, site: Site) -> "Surface":
        is_flat = site.style.shading == "FLAT"
        # EEVEE sorts blended surfaces by their origins, which is right only from straight ahead.
        is_head_on = is_flat and not site.root and not site.style.extrude
        method = "BLENDED" if is_head_on else "DITHERED"
        return cls(paint_group(site.scene) if is_flat else None, method)

    def add_to(self, graph: Graph) -> Any:
        if self.paint:
            return graph.group(self.paint)
        alpha = graph.group(shaders.opacity()).outputs[0]
        return graph.node("ShaderNodeBsdfPrincipled", {"Alpha": alpha, "Roughness": ROUGHNESS})

    def put_on(self, material: Any) -> None:
        """In place of the other kind, with the material's colours, links and keys."""
        old, tree = rig.paint_node(material), material.node_tree
        if old is None:
            return
        material.surface_render_method = self.render_method
        if (old.type == "GROUP") == bool(self.paint):
            if self.paint and old.node_tree != self.paint:
                old.node_tree = self.paint
            return
        new, output = self.add_to(Graph(tree)), tree.get_output_node("ALL")
        for before, after in zip(rig.paint_sockets(old), rig.paint_sockets(new), strict=True):
            after.default_value = before.default_value
            after.node.location = old.location.x - COLUMN * (after.node != new), old.location.y
            if before.is_linked:
                tree.links.new(before.links[0].from_socket, after)
            for curve in compat.fcurves(tree):
                if curve.data_path == before.path_from_id("default_value"):
                    curve.data_path = after.path_from_id("default_value")
        tree.links.new(new.outputs[0], output.inputs["Surface"])
        for node in {socket.node for socket in rig.paint_sockets(old)}:
            tree.nodes.remove(node)


class Materials:
    """Makes the materials of one program. Each still colour has one, and so has each image.

    Every edit of an image or a node tree costs Blender time for each tree in the file. So images
    are made first, and each layout of nodes is built once and then copied.
    """

    def __init__(
        self, site: Site, clock: Clock, images: Mapping[bytes, str], palette: Mapping[Color, Any]
    ) -> None:
        """Packs the image files that will be asked for, by name. `palette` is there already."""
        self._surface, self._clock = Surface.of(site), clock
        self._made: dict[object, Any] = dict(palette.items())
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
        color = plan.color
        if (key := color or plan) not in self._made:
            name = f"{color_name(color)} {color.hex}" if color else owner
            is_still = all(channel.track.is_constant for channel in plan.numbers[:3])
            make = self._plain if plan.kind == "flat" and is_still else self._blending
            self._made[key] = make(plan, name)
        return self._made[key]

    def _plain(self, plan: PaintPlan, name: str) -> Any:
        """One colour, in an ordinary colour picker."""
        material = self._copy("plain", lambda _: (), name)
        color, alpha = rig.paint_sockets(rig.paint_node(material))
        light = [*(to_linear(channel.first) for channel in plan.numbers[:3]), 1]
        color.default_value = material.diffuse_color = light
        channels = {(alpha.path_from_id("default_value"), 0): plan.numbers[3]}
        write_channels(material.node_tree, channels, name, self._clock)
        return material

    def _blending(self, plan: PaintPlan, name: str) -> Any:
        layout = plan.kind, len(plan.numbers)
        material = self._copy(layout, lambda graph: _blending_nodes(graph, plan), name)
        found = rig.paint_addresses(rig.paint_node(material))
        assert found is not None
        channels = dict(zip(found[1], plan.numbers, strict=True))
        # A ramp sorts its stops as they move. They start at 0, so the last must move first.
        write_channels(material.node_tree, dict(reversed(channels.items())), name, self._clock)
        material.diffuse_color = [*(to_linear(c.first) for c in plan.numbers[-4:-1]), 1]
        return material

    def _copy(self, layout: object, inputs: Callable[[Graph], tuple[Any, ...]], name: str) -> Any:
        """`inputs` gives what feeds the colour, and then the alpha, as far as anything does."""
        if layout not in self._layouts:
            material = self._layouts[layout] = compat.new_node_material("motionvec layout")
            material.surface_render_method = self._surface.render_method
            if hasattr(material, "cycles"):
                material.cycles.emission_sampling = "NONE"
            graph = Graph(material.node_tree)
            feeds, surface = inputs(graph), self._surface.add_to(graph)
            for feed, socket in zip(feeds, rig.paint_sockets(surface), strict=False):
                graph.feed(socket.node, {socket.name: feed})
            graph.node("ShaderNodeOutputMaterial", {"Surface": surface.outputs[0]})
            graph.arrange()
        material = self._layouts[layout].copy()
        material.name = name
        return material


def _packed(data: bytes, name: str) -> Any:
    image = bpy.data.images.new(name, 1, 1, alpha=True)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return image


def _image_nodes(graph: Graph) -> tuple[Any, ...]:
    texture = graph.node("ShaderNodeTexImage", name="Image", extension="EXTEND")
    return texture.outputs["Color"], texture.outputs["Alpha"]


def _blending_nodes(graph: Graph, plan: PaintPlan) -> tuple[Any, ...]:
    if plan.kind == "flat":
        return (graph.group(shaders.from_srgb()).outputs[0],)
    offset = graph.group(GRADIENTS[plan.kind]()).outputs[0]
    ramp = graph.node("ShaderNodeValToRGB", {0: offset}, label="sRGB stops")
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for _ in range(plan.stop_count - 1):
        stops.new(0)
    color = graph.group(shaders.from_srgb(), {"sRGB": ramp.outputs["Color"]}).outputs[0]
    return color, ramp.outputs["Alpha"]
