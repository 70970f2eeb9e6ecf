"""Finds the parts of an imported object. Both writing and reading go through here."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from . import compat, stored
from .plan.paints import Kind
from .plan.scene import HIDDEN, OPACITY, Address

# The custom property that stands in for each of these, once drivers set them.
STAND_INS = {OPACITY: stored.OWN_OPACITY, HIDDEN: stored.OWN_HIDDEN}
_GRADIENTS: dict[str | None, Kind] = {
    stored.LINEAR: "linear",
    stored.RADIAL: "radial",
    stored.OVAL: "oval",
}


class Parts:
    """The further looks, masks and shadows of nodes. Blender's `children` searches the file."""

    def __init__(self, objects: Iterable[Any]) -> None:
        self._found: dict[tuple[Any, str], list[Any]] = defaultdict(list)
        for obj in objects:
            if (role := stored.role(obj)) in (stored.LOOK, stored.MASKS, stored.SHADOW):
                self._found[parent(obj), role].append(obj)

    def of(self, node: Any, role: str) -> list[Any]:
        """The list itself, which a writer keeps up to date."""
        return self._found[node, role]


def node_role(user: Any) -> str | None:
    """The role of the node group that a node or a modifier uses."""
    return stored.role(getattr(user, "node_tree", None) or getattr(user, "node_group", None))


def modifier(obj: Any, role: str) -> Any:
    return next((entry for entry in obj.modifiers if node_role(entry) == role), None)


def modifiers(obj: Any, *roles: str) -> list[Any]:
    return [entry for entry in obj.modifiers if node_role(entry) in roles]


def own_address(obj: Any, address: Address) -> Address:
    """Where a node keeps its own opacity or visibility. Any other address stays as it is."""
    name = STAND_INS.get(address)
    return (f'["{name}"]', 0) if name and name in obj else address


def library_looks(obj: Any) -> list[Any]:
    """The looks that an object of version 1 cuts between, in the order of its `look` property."""
    picker = modifier(obj, stored.PICK)
    collection = picker and compat.get_modifier_input(picker, "Looks")
    if collection is None:
        return []

    def natural(look: Any) -> list[Any]:
        """The order of Blender's Collection Info node."""
        parts = re.split(r"(\d+)", look.name.lower())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)]

    return sorted(collection.objects, key=natural)


def parent(obj: Any) -> Any:
    """An object's parent, past its path and the helpers that shear."""
    above = obj.parent
    while stored.role(above) in (stored.SHEAR_HELPER, stored.ROUTE):
        above = above.parent
    return above


def route(obj: Any) -> Any:
    """The path that a node follows, if it does."""
    return obj.parent if stored.role(obj.parent) == stored.ROUTE else None


def blurs(node: Any) -> dict[int, str]:
    """The custom property of each of a node's blurs, by its place among the effects."""
    names = (re.fullmatch(rf"{stored.BLUR_PREFIX}(\d+)", name) for name in node.keys())  # noqa: SIM118
    return dict(sorted((int(found[1]), found[0]) for found in names if found))


def slot_materials(obj: Any, shape: Any) -> dict[str, Any]:
    """For each material input of a Shape modifier, what is in the slot that it stands for."""
    slots = obj.material_slots
    inputs = {"Fill Material": "Shape", "Stroke Material": "Stroke Slot"}
    numbers = {name: compat.get_modifier_input(shape, slot) for name, slot in inputs.items()}
    return {name: slots[n].material if n < len(slots) else None for name, n in numbers.items()}


def source(socket: Any) -> Any:
    """The node that feeds a socket, if any does."""
    return socket.links[0].from_node if socket.is_linked else None


def paint_node(material: Any) -> Any:
    """What the material shows, if that is our Paint node, or a Principled BSDF that we set up."""
    tree = material.node_tree if material else None
    output = tree.get_output_node("ALL") if tree else None
    node = source(output.inputs["Surface"]) if output else None
    if node is not None and node.type == "BSDF_PRINCIPLED":
        return node if node_role(source(node.inputs["Alpha"])) == stored.OPACITY else None
    return node if node_role(node) == stored.PAINT else None


def paint_sockets(paint: Any) -> tuple[Any, Any]:
    """Where its colour and its alpha go in."""
    if paint.type == "BSDF_PRINCIPLED":
        return paint.inputs["Base Color"], source(paint.inputs["Alpha"]).inputs["Alpha"]
    return paint.inputs["Color"], paint.inputs["Alpha"]


def paint_addresses(paint: Any) -> tuple[Kind, list[Address]] | None:
    """Where the numbers of a paint plan are in a node tree. None if its nodes are not ours."""
    color, alpha = paint_sockets(paint)
    decoder = source(color)
    if decoder is None:
        return "flat", [*_at(color, 3), *_at(alpha)]
    if node_role(decoder) != stored.FROM_SRGB:
        return None
    ramp = source(decoder.inputs["sRGB"])
    if ramp is None:
        return "flat", [*_at(decoder.inputs["sRGB"], 3), *_at(alpha)]
    shape = source(ramp.inputs[0]) if ramp.type == "VALTORGB" else None
    kind = _GRADIENTS.get(node_role(shape))
    if shape is None or kind is None:
        return None
    addresses = [a for socket in shape.inputs for a in _at(socket, 1 + (socket.type == "VECTOR"))]
    for index in range(len(ramp.color_ramp.elements)):
        stop = f"{ramp.path_from_id()}.color_ramp.elements[{index}]"
        addresses += [(f"{stop}.position", 0), *((f"{stop}.color", part) for part in range(4))]
    return kind, addresses


def value_at(block: Any, address: Address) -> float:
    """A property's present value. A custom property that is missing counts as 0."""
    path, index = address
    value = block.get(path[2:-2], 0) if path.startswith("[") else block.path_resolve(path)
    return float(value[index] if hasattr(value, "__len__") else value)


def _at(socket: Any, count: int = 1) -> list[Address]:
    return [(socket.path_from_id("default_value"), index) for index in range(count)]
