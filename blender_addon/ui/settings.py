"""What the Transform panel is set to. It is saved with the scene, and never runs by itself."""

from typing import Any

import bpy
from bpy import props

from motionvec_engine.transform.effects import EFFECTS

from .controls import PATH_OPTIONS, choices, settings_class, title, typed

_EFFECT_CLASSES = {effect.__name__: settings_class(effect) for effect in EFFECTS.values()}
# One group of controls for each effect, under the name of the effect's class.
EffectSettings = type(
    "MOTIONVEC_PG_effects",
    (bpy.types.PropertyGroup,),
    {"__annotations__": {n: props.PointerProperty(type=c) for n, c in _EFFECT_CLASSES.items()}},
)


class ScriptParameter(bpy.types.PropertyGroup):
    """One of a script's `params`. `kind` says which of the other properties holds its value."""

    kind: props.StringProperty(default="text")
    text: props.StringProperty(name="Value", options=set())
    number: props.FloatProperty(name="Value", precision=3, options=set())
    count: props.IntProperty(name="Value", options=set())
    switch: props.BoolProperty(name="Value", options=set())

    @property
    def value(self) -> Any:
        return typed(self.number) if self.kind == "number" else getattr(self, self.kind)


class Transformer(bpy.types.PropertyGroup):
    source: props.EnumProperty(
        name="Transformer",
        items=[
            ("EFFECT", "Effect", "A built-in effect", 0),
            ("TEXT", "Text", "A text block that defines transform(program, **params)", 1),
            ("FILE", "File", "A Python file that defines transform(program, **params)", 2),
        ],
        options=set(),
    )
    effect: props.EnumProperty(
        name="Effect",
        items=choices((name, title(name), e.summary().rstrip(".")) for name, e in EFFECTS.items()),
        default="wobble",
        options=set(),
    )
    effects: props.PointerProperty(type=EffectSettings)
    text: props.PointerProperty(name="Text", type=bpy.types.Text)
    file: props.StringProperty(name="File", subtype="FILE_PATH", options=PATH_OPTIONS)
    parameters: props.CollectionProperty(type=ScriptParameter)
    scope: props.EnumProperty(
        name="Objects",
        items=[
            ("ALL", "All", "Every object of the program", 0),
            ("SELECTED", "Selected", "Only the selected objects and groups", 1),
        ],
        options=set(),
    )

    @property
    def effect_settings(self) -> Any:
        return getattr(self.effects, EFFECTS[self.effect].__name__)


CLASSES = [*_EFFECT_CLASSES.values(), EffectSettings, ScriptParameter, Transformer]
