"""The `skew` property, and the rigs that it drives. Blender's own transform cannot shear."""

from typing import Any

import bpy

from .. import compat, rig, stored
from . import geometry_nodes
from .looks import add_modifier

# The model skews after scaling, and a rig acts before it, hence the ratio of the scales.
# These expressions are all of the simple kind that Blender runs with Python scripts switched off.
SHEAR = "(-tan(skew) * sy * sx / (sx * sx + 1e-12))"
# A shear is a turn by this angle less a quarter turn, a stretch by its tangent, and a turn back.
ANGLE = f"(pi / 4 + atan({SHEAR} / 2) / 2)"
VARIABLES = {"skew": '["skew"]', "sx": "scale[0]", "sy": "scale[1]"}
# Radians. Short of a quarter turn, where the shear is infinite.
MAX_SKEW = 1.55


def add_skew(obj: Any) -> None:
    """Make sure that an object or a group has a working `skew` property."""
    if "skew" not in obj:
        obj["skew"] = 0.0
        obj.id_properties_ui("skew").update(
            subtype="ANGLE",
            soft_min=-MAX_SKEW,
            soft_max=MAX_SKEW,
            description="Lean along the object's X axis, as SVG's skewX",
        )
    if obj.type == "EMPTY":
        if carrier(obj) is obj:
            _add_helpers(obj)
    elif rig.modifier(obj, stored.SHEAR) is None:
        modifier = add_modifier(obj, geometry_nodes.shear())
        drive(*compat.modifier_input(modifier, "Shear"), -1, SHEAR, obj, VARIABLES)


def carrier(group: Any) -> Any:
    """What a group's members are parented to: its innermost shear helper, or else the group."""
    helpers = (child for child in group.children if stored.role(child) == stored.SHEAR_HELPER)
    return next(map(carrier, helpers), group)


def drive(
    owner: Any, path: str, index: int, expression: str, source: Any, variables: dict[str, str]
) -> None:
    curve = owner.driver_add(path, index)
    # A new driver comes with keys or a modifier that would map its value again.
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    for name, data_path in variables.items():
        variable = curve.driver.variables.new()
        variable.name = name
        variable.targets[0].id = source
        variable.targets[0].data_path = data_path
    curve.driver.expression = expression


def _add_helpers(group: Any) -> None:
    """No modifier reaches a group's members, so two empties between them make the shear."""
    members = group.children
    outer, inner = (bpy.data.objects.new(f"{group.name} skew {n}", None) for n in (1, 2))
    for helper, parent in ((outer, group), (inner, outer)):
        stored.mark(helper, stored.SHEAR_HELPER)
        helper.parent = parent
        helper.empty_display_size = 0
        helper.hide_select = True
        group.users_collection[0].objects.link(helper)
    drive(outer, "rotation_euler", 2, f"pi / 2 - {ANGLE}", group, VARIABLES)
    drive(outer, "scale", 0, f"tan({ANGLE})", group, VARIABLES)
    drive(outer, "scale", 1, f"1 / tan({ANGLE})", group, VARIABLES)
    drive(inner, "rotation_euler", 2, f"-{ANGLE}", group, VARIABLES)
    for member in members:
        inverse = member.matrix_parent_inverse.copy()
        member.parent = inner
        member.matrix_parent_inverse = inverse
