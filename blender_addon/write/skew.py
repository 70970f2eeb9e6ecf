"""The `skew` property, and the rigs that it drives. Blender's own transform cannot shear."""

from typing import Any

import bpy

from .. import compat, rig, stored
from .channels import add_property, drive
from .modifiers import add_modifier
from .nodes.meshes import shear

# The model skews after scaling, and a rig acts before it, hence the ratio of the scales.
SHEAR = "(-tan(skew) * sy * sx / (sx * sx + 1e-12))"
# A shear is a turn by this angle less a quarter turn, a stretch by its tangent, and a turn back.
ANGLE = f"(pi / 4 + atan({SHEAR} / 2) / 2)"
VARIABLES = {"skew": '["skew"]', "sx": "scale[0]", "sy": "scale[1]"}
# Radians. Short of a quarter turn, where the shear is infinite.
MAX_SKEW = 1.55


def add_skew(obj: Any, may_have_children: bool) -> None:
    """Make sure that an object or a group has a working `skew` property."""
    about = "Lean along the object's X axis, as SVG's skewX"
    add_property(obj, "skew", 0.0, about, subtype="ANGLE", soft_min=-MAX_SKEW, soft_max=MAX_SKEW)
    if obj.type != "EMPTY" and rig.modifier(obj, stored.SHEAR) is None:
        modifier = add_modifier(obj, shear())
        drive(*compat.modifier_input(modifier, "Shear"), -1, SHEAR, _variables(obj))
    if may_have_children and obj.children:
        carrier(obj)


def carrier(node: Any) -> Any:
    """What a node's children are parented to: itself, or its inner helper if it can skew."""
    if "skew" not in node:
        return node
    found = _helpers(node)
    return found[-1] if found else _add_helpers(node)


def _helpers(node: Any) -> list[Any]:
    outer = next((c for c in node.children if stored.role(c) == stored.SHEAR_HELPER), None)
    return [] if outer is None else [outer, *_helpers(outer)]


def _variables(obj: Any) -> dict[str, tuple[Any, str]]:
    return {name: (obj, path) for name, path in VARIABLES.items()}


def _add_helpers(node: Any) -> Any:
    """No modifier reaches a node's children, so two empties between them make the shear."""
    children, variables = node.children, _variables(node)
    outer, inner = (bpy.data.objects.new(f"{node.name} skew {n}", None) for n in (1, 2))
    for helper, parent in ((outer, node), (inner, outer)):
        stored.mark(helper, stored.SHEAR_HELPER)
        helper.parent = parent
        helper.empty_display_size = 0
        helper.hide_select = True
        node.users_collection[0].objects.link(helper)
    drive(outer, "rotation_euler", 2, f"pi / 2 - {ANGLE}", variables)
    drive(outer, "scale", 0, f"tan({ANGLE})", variables)
    drive(outer, "scale", 1, f"1 / tan({ANGLE})", variables)
    drive(inner, "rotation_euler", 2, f"-{ANGLE}", variables)
    for child in children:
        inverse = child.matrix_parent_inverse.copy()
        child.parent = inner
        child.matrix_parent_inverse = inverse
    return inner
