"""File > Export, to an SVG motion program and to Lottie."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

import ae_bridge
from motionvec_engine.program import MotionVecError, Program

from ..read.camera import add_camera
from ..read.scene import read_site
from ..site import Site
from .importing import HIDDEN
from .reporting import attempt, can_read_site, counted, site_of


class Exporter(ExportHelper):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return can_read_site(cls, context)

    def execute(self, context: Any) -> set[str]:
        return attempt(self, lambda: self._export(site_of(context)))

    def write(self, program: Program, path: Path) -> None:
        raise NotImplementedError

    def _export(self, site: Site) -> str:
        path = Path(bpy.path.abspath(self.filepath))
        if not path.name:
            raise MotionVecError("Give a file to export to.")
        if not path.suffix:
            path = path.with_suffix(self.filename_ext)
        reading = read_site(site, site.scene.frame_start)
        add_camera(site, reading)
        self.write(reading.program, path)
        reading.notes.warn()
        return f"Exported {counted(len(reading.program.objects), 'object')} to {path.name}"


class ExportProgram(bpy.types.Operator, Exporter):
    """Save the program, with your edits, as an SVG motion program"""

    bl_idname = "export_scene.motion_program"
    bl_label = "Export SVG Motion Program"

    filename_ext = ".svg"
    filter_glob: StringProperty(default="*.svg", options=HIDDEN)

    def write(self, program: Program, path: Path) -> None:
        program.save(path)


class ExportLottie(bpy.types.Operator, Exporter):
    """Save the program, with your edits, as a Lottie animation"""

    bl_idname = "export_scene.motion_program_lottie"
    bl_label = "Export Lottie"

    filter_glob: StringProperty(default="*.json;*.lottie", options=HIDDEN)
    suffix: EnumProperty(
        name="Format",
        items=[
            (".json", "JSON (.json)", "For every Lottie player"),
            (".lottie", "dotLottie (.lottie)", "Zipped, and so smaller"),
        ],
    )
    embed_images: BoolProperty(
        name="Embed Images",
        description="Keep images inside the JSON. After Effects' importer wants them beside it",
        default=True,
    )

    @property
    def filename_ext(self) -> str:
        return str(self.suffix)

    def draw(self, _context: Any) -> None:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        self.layout.prop(self, "suffix")
        if self.suffix == ".json":
            self.layout.prop(self, "embed_images")

    def write(self, program: Program, path: Path) -> None:
        suffix = path.suffix.lower()
        if suffix not in (".json", ".lottie"):
            raise MotionVecError(
                f"A Lottie file ends in .json or .lottie, and {path.name} does not."
            )
        ae_bridge.export(program, path, embed_images=self.embed_images or suffix == ".lottie")


def _menu_items(menu: Any, _context: Any) -> None:
    menu.layout.operator(ExportProgram.bl_idname, text="SVG Motion Program (.svg)")
    menu.layout.operator(ExportLottie.bl_idname, text="Motion Program as Lottie (.json, .lottie)")


CLASSES = [ExportProgram, ExportLottie]
MENU_ITEMS = [(bpy.types.TOPBAR_MT_file_export, _menu_items)]
