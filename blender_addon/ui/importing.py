"""File > Import > SVG Motion Program, and drag and drop."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import FloatProperty, StringProperty

from motionvec_engine.program import Program
from motionvec_engine.svg import load

from ..plan.checks import check_for_blender
from ..plan.scene import plan_scene
from ..write.scene import build_scene
from .controls import typed
from .reporting import attempt, counted, in_object_mode

HIDDEN = {"HIDDEN", "SKIP_SAVE"}


class Importer:
    """What importing a program and importing a video share."""

    # Not remembered, so that a path is only ever set by a drop or by the file browser.
    filepath: StringProperty(subtype="FILE_PATH", options=HIDDEN)
    scale: FloatProperty(
        name="Scale",
        description="Blender units to one pixel of the video",
        default=0.01,
        min=0.001,
        max=100,
        precision=3,
    )
    depth_spacing: FloatProperty(
        name="Depth Spacing",
        description="The distance from one layer of objects to the next",
        default=0.01,
        min=0.001,
        max=100,
        precision=3,
        subtype="DISTANCE",
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return in_object_mode(cls, context)

    def invoke(self: Any, context: Any, _event: Any) -> set[str]:
        """A dropped file gets a dialog with the options, and the menu gets the file browser."""
        manager = context.window_manager
        if self.properties.is_property_set("filepath"):
            return manager.invoke_props_dialog(self, title=self.path.name, confirm_text="Import")
        manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self: Any, _context: Any) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        self.layout.prop(self, "scale")
        self.layout.prop(self, "depth_spacing")

    @property
    def path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath))

    def bring_in(self, context: Any, program: Program) -> str:
        """Build the program's scene and switch to it."""
        check_for_blender(program.objects, program.background)
        plan = plan_scene(program, typed(self.scale), typed(self.depth_spacing))
        scene = build_scene(plan, self.path.stem)
        _show(context, scene)
        objects, frames = len(program.objects), program.frame_count
        return f"Imported {counted(objects, 'object')} over {counted(frames, 'frame')}"


class ImportProgram(bpy.types.Operator, Importer):
    """Import an SVG motion program as a new scene of animated objects"""

    bl_idname = "import_scene.motion_program"
    bl_label = "Import SVG Motion Program"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(default="*.svg", options=HIDDEN)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: self.bring_in(context, load(self.path)))


class DropProgram(bpy.types.FileHandler):
    bl_idname = "MOTIONVEC_FH_program"
    bl_label = "SVG Motion Program"
    bl_import_operator = ImportProgram.bl_idname
    bl_file_extensions = ".svg"

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


def _show(context: Any, scene: Any) -> None:
    """Switch to the scene, and look through its camera with materials on."""
    window = context.window or next(iter(context.window_manager.windows), None)
    if window is None:
        return
    window.scene = scene
    # The switch evaluates the scene, but leaves the `matrix_world` of still objects unset.
    for obj in scene.objects:
        obj.update_tag(refresh={"OBJECT"})
    context.evaluated_depsgraph_get()
    views = [area for area in window.screen.areas if area.type == "VIEW_3D"]
    if views and not bpy.app.background:
        area = max(views, key=lambda area: area.width * area.height)
        space = area.spaces.active
        space.shading.type = "MATERIAL"
        space.region_3d.view_perspective = "CAMERA"
        region = next(region for region in area.regions if region.type == "WINDOW")
        with context.temp_override(window=window, area=area, region=region):
            bpy.ops.view3d.view_center_camera()


def _menu_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(ImportProgram.bl_idname, text="SVG Motion Program (.svg)")


CLASSES = [ImportProgram, DropProgram]
MENU_ITEMS = [(bpy.types.TOPBAR_MT_file_import, _menu_item)]
