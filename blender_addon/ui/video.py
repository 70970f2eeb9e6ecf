"""File > Import > Motion Graphic Video: vectorize in the background, then import the result."""

import warnings
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.svg import load

from ..vectorizing import Origin, Vectorizing
from . import background, engine, review
from .importing import HIDDEN, Importer


class ImportVideo(background.Waiting, bpy.types.Operator, Importer):
    """Turn the video of a motion graphic into animated objects"""

    bl_idname = "import_scene.motion_video"
    bl_label = "Import Video"
    bl_options = {"UNDO"}

    filter_glob: StringProperty(
        default="*.mp4;*.m4v;*.mov;*.webm;*.mkv;*.avi;*.gif;*.apng;*.png;*.webp", options=HIDDEN
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="Pixels that fitted keys and outlines may stray from the video",
        default=0.5,
        min=0.01,
        soft_max=5,
    )
    bitmaps: BoolProperty(name="Keep Images", description="Do not trace objects into curves")
    dense_keys: BoolProperty(name="Key Every Frame", description="Do not fit eased keys")
    force: BoolProperty(name="Force", description="Go on even if it looks like camera footage")

    def invoke(self, context: Any, event: Any) -> set[str]:
        try:
            engine.command()  # Say that it is missing before the user has picked a file.
        except MotionVecError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return Importer.invoke(self, context, event)

    def draw(self, context: Any) -> None:
        for name in ("tolerance", "bitmaps", "dense_keys", "force"):
            self.layout.use_property_split = True
            self.layout.prop(self, name)
        Importer.draw(self, context)

    def work(self) -> background.Work:
        video = self.path.absolute()
        flags = [f"--{n.replace('_', '-')}" for n in ("bitmaps", "dense_keys") if getattr(self, n)]
        origin = Origin(str(video), [f"--tolerance={self.tolerance:.4g}", *flags])
        with Vectorizing(engine.command(), video, origin.options + ["--force"] * self.force) as run:
            yield run
            path, notices = run.result()
            yield from review.check(path, origin)
            origin.verdict = run.verdict
            for notice in notices:
                warnings.warn(notice, MotionVecWarning, stacklevel=1)
            program = load(path)
        site, done = self.bring_in(bpy.context, program)
        if not self.background:
            review.keep_backgrounds(site, program)
        review.save_origin(site, origin)
        return f"{done}. Result: {origin.verdict}" if origin.verdict else done


def _menu_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(ImportVideo.bl_idname, text="Motion Graphic Video (.mp4, .mov, .gif)")


CLASSES = [ImportVideo]
MENU_ITEMS = [(bpy.types.TOPBAR_MT_file_import, _menu_item)]
