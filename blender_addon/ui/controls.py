"""An effect's parameters as Blender properties, so that each gets the control that suits it."""

import zlib
from collections.abc import Iterable
from typing import Any

import bpy
from bpy import props

from motionvec_engine.program import Color
from motionvec_engine.transform.effects import Effect, Parameter

# Blender 4.5 asks before it keeps a path relative to the .blend file.
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
FIRST_COLOR = Color(242, 115, 26)


def choices(entries: Iterable[tuple[str, str, str]]) -> list[tuple[str, str, str, int]]:
    """Enum items. A .blend stores the number, so it comes from the name and not from the order."""
    return [(key, label, tip, zlib.crc32(key.encode()) % 2**23) for key, label, tip in entries]


def title(name: str) -> str:
    return name.replace("-", " ").replace("_", " ").title()


def typed(number: float) -> float:
    """The decimals that were typed into a 32-bit float."""
    return float(f"{number:.7g}")


def settings_class(effect: type[Effect]) -> type:
    fields = {}
    for parameter in effect.parameters():
        fields[parameter.name] = _property(parameter)
        if _is_optional_color(parameter):
            fields[f"use_{parameter.name}"] = props.BoolProperty(
                name=f"Set {title(parameter.name)}", description=parameter.doc, options=set()
            )
    name = f"MOTIONVEC_PG_{effect.__name__}"
    return type(name, (bpy.types.PropertyGroup,), {"__annotations__": fields})


def draw_settings(layout: Any, effect: type[Effect], settings: Any) -> None:
    for parameter in effect.parameters():
        if _is_optional_color(parameter):
            row = layout.row(heading=title(parameter.name))
            row.prop(settings, f"use_{parameter.name}", text="")
            swatch = row.row()
            swatch.active = getattr(settings, f"use_{parameter.name}")
            swatch.prop(settings, parameter.name, text="")
        else:
            layout.prop(settings, parameter.name)


def values(effect: type[Effect], settings: Any) -> dict[str, Any]:
    return {parameter.name: _value(parameter, settings) for parameter in effect.parameters()}


def _is_optional_color(parameter: Parameter) -> bool:
    return parameter.kind == "color" and not parameter.required and not parameter.default


def _property(parameter: Parameter) -> Any:
    # With no options a control cannot be keyed, which would mean nothing here.
    common: dict[str, Any] = {
        "name": title(parameter.name),
        "description": parameter.doc.rstrip("."),
        "options": set(),
    }
    kind, default = parameter.kind, parameter.default
    if kind in ("int", "float"):
        number, make = (int, props.IntProperty) if kind == "int" else (float, props.FloatProperty)
        ends = {"min": parameter.minimum, "max": parameter.maximum}
        limits = {end: number(value) for end, value in ends.items() if value is not None}
        return make(default=number(default or 0), **limits, **common)
    if kind == "bool":
        return props.BoolProperty(default=bool(default), **common)
    if kind == "choice":
        items = choices((choice, title(choice), "") for choice in parameter.choices)
        return props.EnumProperty(items=items, default=default or parameter.choices[0], **common)
    if kind == "color":
        color = Color.parse(default) if default else FIRST_COLOR
        shares = [*(level / 255 for level in color.rgb), color.alpha][: 3 + (color.alpha < 1)]
        common |= {"subtype": "COLOR_GAMMA", "size": len(shares)}
        return props.FloatVectorProperty(min=0, max=1, default=shares, **common)
    if kind == "file":
        common |= {"subtype": "FILE_PATH", "options": PATH_OPTIONS}
    return props.StringProperty(default=default or "", **common)


def _value(parameter: Parameter, settings: Any) -> Any:
    value = getattr(settings, parameter.name)
    if parameter.kind == "color":
        if _is_optional_color(parameter) and not getattr(settings, f"use_{parameter.name}"):
            return ""
        return "#" + "".join(f"{round(share * 255):02x}" for share in value)
    if parameter.kind == "file":
        return bpy.path.abspath(value)
    return typed(value) if parameter.kind == "float" else value
