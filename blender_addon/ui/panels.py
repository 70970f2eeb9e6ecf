"""The motionvec tab in the 3D viewport's sidebar."""

import textwrap
from typing import Any

import bpy

from motionvec_engine.transform.effects import EFFECTS

from .. import stored
from . import video
from .controls import draw_settings
from .exporting import ExportLottie, ExportProgram
from .importing import ImportProgram
from .scripts import AddParameter, ListParameters, NewScript, RemoveParameter
from .transformers import RunTransformer

# Interface pixels to a letter, and around a line of text, for wrapping it.
LETTER_WIDTH, MARGINS = 6.2, 50


class Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "motionvec"


class FilesPanel(Sidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_files"
    bl_label = "Motion Program"

    def draw(self, context: Any) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator(ImportProgram.bl_idname, text="Import SVG", icon="IMPORT")
        row.operator(video.ImportVideo.bl_idname, text="Import Video", icon="FILE_MOVIE")
        if video.running is not None:
            box = layout.box()
            box.label(text=video.running.video.name, translate=False)
            box.label(text=video.running.status, icon="TIME")
            box.operator(video.CancelVideo.bl_idname, icon="CANCEL")
        if stored.holds_program(context.scene):
            row = layout.row(align=True)
            row.operator(ExportProgram.bl_idname, text="Export SVG", icon="EXPORT")
            row.operator(ExportLottie.bl_idname, text="Export Lottie", icon="EXPORT")


class TransformPanel(Sidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_transform"
    bl_label = "Transform"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return stored.holds_program(context.scene)

    def draw(self, context: Any) -> None:
        layout, settings = self.layout, context.scene.motionvec_transformer
        layout.row().prop(settings, "source", expand=True)
        if settings.source == "EFFECT":
            _draw_effect(layout, settings, context)
        else:
            _draw_script(layout, settings)
        layout.separator()
        layout.row().prop(settings, "scope", expand=True)
        row = layout.row()
        row.scale_y = 1.4
        row.operator(RunTransformer.bl_idname, text="Run", icon="PLAY")


def _draw_effect(layout: Any, settings: Any, context: Any) -> None:
    layout.prop(settings, "effect", text="")
    if settings.effect not in EFFECTS:  # A newer add-on saved the file.
        return
    effect = EFFECTS[settings.effect]
    width = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    lines = layout.column(align=True)
    lines.scale_y = 0.8
    for line in textwrap.wrap(effect.summary(), max(int(width / LETTER_WIDTH), 10)):
        lines.label(text=line)
    column = layout.column()
    column.use_property_split = True
    column.use_property_decorate = False
    draw_settings(column, effect, settings.effect_settings)


def _draw_script(layout: Any, settings: Any) -> None:
    layout.prop(settings, "text" if settings.source == "TEXT" else "file", text="")
    if settings.source == "TEXT":
        layout.operator_menu_enum(NewScript.bl_idname, "template", icon="FILE_NEW")
    for index, parameter in enumerate(settings.parameters):
        row = layout.row(align=True)
        row.prop(parameter, "name", text="")
        row.prop(parameter, parameter.kind, text="")
        row.operator(RemoveParameter.bl_idname, text="", icon="X").index = index
    row = layout.row(align=True)
    row.operator(ListParameters.bl_idname, icon="FILE_REFRESH")
    row.operator(AddParameter.bl_idname, text="", icon="ADD")


CLASSES = [FilesPanel, TransformPanel]
