"""File > Import > Motion Program, and drag and drop."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from motionvec_engine.loading import PROGRAM_SUFFIXES, load
from motionvec_engine.lowering.letters import steady_letters
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.svg.reading.xml import parse

from ..backgrounds import without_backgrounds
from ..plan.checks import check_for_blender, check_transparency
from ..plan.scene import plan_scene
from ..plan.space import Clock
from ..plan.texts import folded, plan_runs
from ..site import Site, scene_rate
from ..write.scene import all_or_nothing, build
from ..write.solids import write_solids
from ..write.stage import new_root, new_scene
from .controls import typed
from .reporting import attempt, counted, in_object_mode
from .style import Styled
from .viewport import select_only, show_scene

HIDDEN = {"HIDDEN", "SKIP_SAVE"}


class Importer(Styled):
    """What importing a program and importing a video share."""

    # Not remembered, so that a path is only ever set by a drop or by the file browser.
    filepath: StringProperty(subtype="FILE_PATH", options=HIDDEN)
    target: EnumProperty(
        name="Into",
        items=[
            ("NEW", "New Scene", "With a camera, a frame rate and colours that match the source"),
            ("CURRENT", "This Scene", "Under one empty at the 3D cursor. No setting changes"),
        ],
    )
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame of this scene on which it starts. Unset: the current one",
        options={"SKIP_SAVE"},
    )
    background: BoolProperty(name="Background", description="Bring the background", default=True)
    live_text: BoolProperty(
        name="Live Text",
        description="Bring words as text objects, which can be retyped. They need their font",
    )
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
        if not self.properties.is_property_set("start_frame"):
            self.start_frame = bpy.context.scene.frame_current
        if self.properties.is_property_set("filepath"):
            return manager.invoke_props_dialog(self, title=self.path.name, confirm_text="Import")
        manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self: Any, _context: Any) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        self.layout.prop(self, "target")
        if self.target == "CURRENT":
            self.layout.prop(self, "start_frame")
        self.layout.prop(self, "background")
        self.layout.prop(self, "live_text")
        self.draw_style(self.layout)
        self.layout.prop(self, "scale")
        self.layout.prop(self, "depth_spacing")

    @property
    def path(self) -> Path:
        return Path(bpy.path.abspath(self.filepath))

    def bring_in(self: Any, context: Any, program: Program) -> tuple[Site, str]:
        """Build the program's objects and show them. Also gives the sentence to report."""
        if not self.background:
            program = without_backgrounds(program)
        check_for_blender(program.nodes, program.ground)
        scene, clock, style = context.scene, Clock(), self.style
        if is_current := self.target == "CURRENT":
            is_given = self.properties.is_property_set("start_frame")
            step = float(scene_rate(scene) / program.frame_rate)
            clock = Clock(self.start_frame if is_given else scene.frame_current, round(step, 9))
            if scene.render.engine == "CYCLES":
                check_transparency(program, scene.cycles.transparent_max_bounces)
        if self.live_text:
            steady_letters(program)
        runs = plan_runs(program) if self.live_text else []
        plan = plan_scene(program, typed(self.scale), typed(self.depth_spacing), clock, runs)
        with all_or_nothing():
            name = self.path.stem
            site = new_root(scene, name, style) if is_current else new_scene(name, style)
            objects = build(site, plan)
            if style.extrude:
                write_solids(site, folded(program, runs), plan.stage, objects)
        if is_current:
            select_only(context, [site.root])
        else:
            show_scene(context, site.scene)
        count, frames = len(program.objects), program.frame_count
        return site, f"Imported {counted(count, 'object')} over {counted(frames, 'frame')}"


class ImportProgram(bpy.types.Operator, Importer):
    """Import an SVG motion program or a Lottie animation, as animated objects"""

    bl_idname = "import_scene.motion_program"
    bl_label = "Import Motion Program"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(default=";".join(f"*{s}" for s in PROGRAM_SUFFIXES), options=HIDDEN)

    def invoke(self, context: Any, event: Any) -> set[str]:
        is_dropped = self.properties.is_property_set("filepath")
        if is_dropped and _is_plain_svg(self.path) and "svg" in dir(bpy.ops.import_curve):
            return bpy.ops.import_curve.svg(filepath=str(self.path))
        return Importer.invoke(self, context, event)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: self._import(context))

    def _import(self, context: Any) -> str:
        try:
            program = load(self.path)
        except MotionVecError:
            if not _is_plain_svg(self.path):
                raise
            raise MotionVecError(
                f"{self.path.name} is a plain SVG file, not a motion program. Open it with File > "
                "Import > Scalable Vector Graphics."
            ) from None
        return self.bring_in(context, program)[1]


class DropProgram(bpy.types.FileHandler):
    bl_idname = "MOTIONVEC_FH_program"
    bl_label = "Motion Program"
    bl_import_operator = ImportProgram.bl_idname
    bl_file_extensions = ";".join(PROGRAM_SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


def _is_plain_svg(path: Path) -> bool:
    try:
        root = parse(path.read_bytes()) if path.suffix.lower() == ".svg" else None
    except (OSError, MotionVecError):
        return False
    return root is not None and not {"data-motionvec", "data-duration"} & set(root.attrib)


def _menu_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(
        ImportProgram.bl_idname, text="Motion Program or Lottie (.svg, .json, .lottie, .tgs)"
    )


CLASSES = [ImportProgram, DropProgram]
MENU_ITEMS = [(bpy.types.TOPBAR_MT_file_import, _menu_item)]
