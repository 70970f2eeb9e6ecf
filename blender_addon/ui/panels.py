"""The motionvec tab in the 3D viewport's sidebar."""

import textwrap
from typing import Any

import bpy

from motionvec_engine.transform.effects import EFFECTS

from ..site import chosen_site, sites
from . import background, review, style, video
from .controls import draw_settings
from .exporting import ExportLottie, ExportProgram
from .importing import ImportProgram
from .scripts import AddParameter, ListParameters, NewScript, RemoveParameter
from .transformers import RunTransformer

# Interface pixels to a letter, and around a line of text, for wrapping it.
LETTER_WIDTH, MARGINS = 6.2, 60
MOST_DOUBTS, MOST_SWATCHES = 5, 48
VERDICT_ICONS = {"good": "CHECKMARK", "check": "QUESTION", "poor": "ERROR"}


class Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "motionvec"


class ProgramSidebar(Sidebar):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return chosen_site(context) is not None


class FilesPanel(Sidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_files"
    bl_label = "Motion Program"

    def draw(self, context: Any) -> None:
        layout = self.layout
        row = layout.row(align=True)
        row.operator(ImportProgram.bl_idname, text="Import", icon="IMPORT")
        row.operator(video.ImportVideo.bl_idname, text="Import Video", icon="FILE_MOVIE")
        background.draw_progress(layout)
        if (site := chosen_site(context)) is None:
            if sites(context.scene):
                _draw_text(layout, "Select any object of a program to work on it.", context)
            return
        if site.root:
            layout.label(text=site.root.name, icon="EMPTY_AXIS", translate=False)
        row = layout.row(align=True)
        row.operator(ExportProgram.bl_idname, text="Export SVG", icon="EXPORT")
        row.operator(ExportLottie.bl_idname, text="Export Lottie", icon="EXPORT")


class CheckPanel(Sidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_check"
    bl_label = "Check and Mend"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return review.origin_of(chosen_site(context)) is not None

    def draw(self, context: Any) -> None:
        layout, site = self.layout, chosen_site(context)
        origin = review.origin_of(site)
        assert site is not None
        assert origin is not None
        if origin.verdict:
            word, box = origin.verdict.split()[0].rstrip(".,:;"), layout.box()
            title = f"{word.title()}, before corrections" if origin.corrections else word.title()
            box.label(text=title, icon=VERDICT_ICONS.get(word, "INFO"))
            _draw_text(box, origin.figures, context)
            if origin.worst_frame is not None:
                box.operator(review.GoTo.bl_idname, text="Go to the Worst Frame").doubt = -1
        for index, doubt in enumerate(origin.doubts[:MOST_DOUBTS]):
            box, moment = layout.box(), f"Frame {review.scene_frame(site, doubt['frame'])}"
            box.operator(review.GoTo.bl_idname, text=moment, icon="TIME").doubt = index
            _draw_text(box, doubt["text"], context)
        more = len(origin.doubts) - MOST_DOUBTS
        if more > 0 or not origin.doubts:
            layout.label(text=f"And {more} lesser doubts" if more > 0 else "No doubtful moments")
        layout.label(text="Source Video")
        _draw_choices(layout, review.ShowVideo, "place", review.PLACES)
        layout.label(text="Selected Objects")
        _draw_choices(layout, review.Correct, "action", review.ACTIONS)
        layout.operator(review.Hold.bl_idname, icon="PINNED" if origin.held else "UNPINNED")
        if origin.held:
            _draw_text(layout, f"A merge also takes {', '.join(origin.held.values())}.", context)


class LookPanel(ProgramSidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_look"
    bl_label = "Look"

    def draw(self, context: Any) -> None:
        layout, site = self.layout, chosen_site(context)
        assert site is not None
        depth = f"extruded by {site.style.extrude:g}" if site.style.extrude else "no depth"
        label = f"{site.style.shading.title()}, {depth}"
        layout.operator(style.SetStyle.bl_idname, text=label, icon="SHADING_RENDERED")
        if swatches := style.palette(site):
            layout.label(text="Palette")
            grid = layout.grid_flow(row_major=True, columns=6, even_columns=True, align=True)
            for socket in swatches[:MOST_SWATCHES]:
                grid.prop(socket, "default_value", text="")
        if len(swatches) > MOST_SWATCHES:
            layout.label(text=f"And {len(swatches) - MOST_SWATCHES} rarer colours")


class TransformPanel(ProgramSidebar, bpy.types.Panel):
    bl_idname = "MOTIONVEC_PT_transform"
    bl_label = "Transform"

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


def _draw_text(layout: Any, text: str, context: Any) -> None:
    width = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    lines = layout.column(align=True)
    lines.scale_y = 0.8
    for line in textwrap.wrap(text, max(int(width / LETTER_WIDTH), 10)):
        lines.label(text=line, translate=False)


def _draw_choices(layout: Any, operator: Any, name: str, items: list[tuple[str, str, str]]) -> None:
    row = layout.row(align=True)
    for value, label, _ in items:
        setattr(row.operator(operator.bl_idname, text=label), name, value)


def _draw_effect(layout: Any, settings: Any, context: Any) -> None:
    layout.prop(settings, "effect", text="")
    if settings.effect not in EFFECTS:  # A newer add-on saved the file.
        return
    effect = EFFECTS[settings.effect]
    _draw_text(layout, effect.summary(), context)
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


CLASSES = [FilesPanel, CheckPanel, LookPanel, TransformPanel]
