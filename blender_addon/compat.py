"""The parts of Blender's API that differ between 4.2 and today."""

from typing import Any

import bpy

HAS_ACTION_SLOTS = bpy.app.version >= (4, 4)


def fcurves(block: Any) -> Any:
    """The F-curves of a data-block's action, or an empty tuple."""
    animation = block.animation_data
    if animation is None or animation.action is None:
        return ()
    if not HAS_ACTION_SLOTS:
        return animation.action.fcurves
    slot = animation.action_slot
    strips = [strip for layer in animation.action.layers for strip in layer.strips]
    bag = strips[0].channelbag(slot) if strips and slot else None
    return () if bag is None else bag.fcurves


def writable_channels(block: Any, name: str) -> Any:
    """What has the `fcurves` and `groups` of an action that this data-block alone uses.

    `name` is for a new action.
    """
    animation = block.animation_data or block.animation_data_create()
    if animation.action is None:
        animation.action = bpy.data.actions.new(name)
    elif animation.action.users - animation.action.use_fake_user > 1:
        animation.action = animation.action.copy()
    action = animation.action
    if not HAS_ACTION_SLOTS:
        return action
    if animation.action_slot is None:
        animation.action_slot = action.slots.new(block.id_type, name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(animation.action_slot, ensure=True)


def modifier_input(modifier: Any, name: str) -> tuple[Any, str]:
    """The owner of a Geometry Nodes input, and the input's path from that owner."""
    socket = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):  # Blender 5.2
        return getattr(modifier.properties.inputs, socket), "value"
    return modifier, f'["{socket}"]'


def modifier_address(modifier: Any, name: str) -> tuple[str, int]:
    """Where an F-curve finds a Geometry Nodes input, from the modifier's object."""
    owner, path = modifier_input(modifier, name)
    return (modifier.path_from_id() + path if owner is modifier else owner.path_from_id(path)), 0


def set_modifier_input(modifier: Any, name: str, value: Any) -> None:
    owner, path = modifier_input(modifier, name)
    if owner is modifier:
        modifier[path[2:-2]] = value
    else:
        owner.value = value


def let_go_of_inputs(modifier: Any) -> None:
    """From 5.2, a material or a collection still counts a removed modifier among its users."""
    if hasattr(modifier, "properties"):
        for item in modifier.node_group.interface.items_tree:
            if getattr(item, "socket_type", "") in ("NodeSocketMaterial", "NodeSocketCollection"):
                set_modifier_input(modifier, item.name, None)


def get_modifier_input(modifier: Any, name: str) -> Any:
    owner, path = modifier_input(modifier, name)
    return modifier.get(path[2:-2]) if owner is modifier else owner.value


def set_node_mode(node: Any, mode: str) -> None:
    if hasattr(node, "mode"):
        node.mode = mode.upper()
    else:  # Blender 5.0 made it a socket.
        node.inputs["Mode"].default_value = mode


def new_node_material(name: str) -> Any:
    material = bpy.data.materials.new(name)
    if material.node_tree is None:  # Before Blender 5.0
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material


def new_plain_world(name: str, grey: float) -> Any:
    world = bpy.data.worlds.new(name)
    world.color = (grey, grey, grey)
    if world.node_tree is not None:  # From Blender 5.0
        background = next(node for node in world.node_tree.nodes if node.type == "BACKGROUND")
        background.inputs["Color"].default_value = (grey, grey, grey, 1)
    return world


def stop_sorting_by_name(outliner: Any) -> None:
    if hasattr(outliner, "use_sort_alpha"):
        outliner.use_sort_alpha = False
    elif outliner.sort_method == "ALPHA":
        outliner.sort_method = "CUSTOM"


def list_in_order(collection: Any, objects: list[Any]) -> None:
    """Move these to the end of a collection, for an outliner that does not sort by name."""
    for obj in objects:
        collection.objects.unlink(obj)
        collection.objects.link(obj)
    # The Custom order of Blender 5.3 is kept apart from that of the links.
    if "sort_index" in bpy.types.CollectionObject.bl_rna.properties:
        for index, entry in enumerate(collection.collection_objects):
            entry.sort_index = entry.parented_sort_index = index
