"""Finds the parts of an imported object. Both writing and reading go through here."""

import re
from typing import Any

from . import compat, stored
from .plan.paints import Kind
from .plan.scene import Address

# The node groups of the modifiers that draw an object's looks.
LOOK_MODIFIERS = (stored.LAYERS, stored.SHAPES, stored.PICK)


def node_role(user: Any) -> str | None:
    """The role of the node group that a node or a modifier uses."""
    return stored.role(getattr(user, "node_tree", None) or getattr(user, "node_group", None))


def modifier(obj: Any, role: str) -> Any:
    return next((entry for entry in obj.modifiers if node_role(entry) == role), None)


def cuts_collection(obj: Any) -> Any:
    """The collection of looks that an object cuts between, if it does."""
    picker = modifier(obj, stored.PICK)
    return None if picker is None else compat.get_modifier_input(picker, "Looks")


def look_objects(obj: Any) -> list[Any]:
    """The objects that hold `obj`'s looks, in the order of its `look` property."""
    collection = cuts_collection(obj)
    if collection is None:
        return [obj]

    def natural(look: Any) -> list[Any]:
        """The order of Blender's Collection Info node."""
        parts = re.split(r"(\d+)", look.name.lower())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)]

    return sorted(collection.objects, key=natural)


def parent(obj: Any) -> Any:
    """An object's parent, past the helpers that shear a group."""
    above = obj.parent
    while stored.role(above) == stored.SHEAR_HELPER:
        above = above.parent
    return above


def source(socket: Any) -> Any:
    """The node that feeds a socket, if any does."""
    return socket.links[0].from_node if socket.is_linked else None


def paint_node(material: Any) -> Any:
    """The material's Paint node, if that is what it shows."""
    tree = material.node_tree if material else None
    output = tree.get_output_node("ALL") if tree else None
    node = source(output.inputs["Surface"]) if output else None
    return node if node_role(node) == stored.PAINT else None


def paint_addresses(paint: Any) -> tuple[Kind, list[Address]] | None:
    """Where the numbers of a paint plan are in a node tree. None if its nodes are not ours."""
    decoder = source(paint.inputs["Color"])
    if decoder is None:
        return "flat", [*_at(paint, "Color", 3), *_at(paint, "Alpha")]
    if node_role(decoder) != stored.FROM_SRGB:
        return None
    ramp = source(decoder.inputs["sRGB"])
    if ramp is None:
        return "flat", [*_at(decoder, "sRGB", 3), *_at(paint, "Alpha")]
    if ramp.type != "VALTORGB":
        return None
    stops = []
    for index in range(len(ramp.color_ramp.elements)):
        stop = f"{ramp.path_from_id()}.color_ramp.elements[{index}]"
        stops += [(f"{stop}.position", 0), *((f"{stop}.color", part) for part in range(4))]
    shape = source(ramp.inputs[0])
    if node_role(shape) == stored.LINEAR:
        return "linear", [*_at(shape, "Start", 2), *_at(shape, "End", 2), *stops]
    if node_role(shape) == stored.RADIAL:
        return "radial", [*_at(shape, "Center", 2), *_at(shape, "Radius"), *stops]
    return None


def socket_address(node: Any, name: str, index: int = 0) -> Address:
    return node.inputs[name].path_from_id("default_value"), index


def value_at(block: Any, address: Address) -> float:
    """A property's present value. A custom property that is missing counts as 0."""
    path, index = address
    value = block.get(path[2:-2], 0) if path.startswith("[") else block.path_resolve(path)
    return float(value[index] if hasattr(value, "__len__") else value)


def _at(node: Any, name: str, count: int = 1) -> list[Address]:
    return [socket_address(node, name, index) for index in range(count)]
