"""File > Import > Motion Graphic Video: vectorize in the background, then import the result."""

import warnings
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from motionvec_engine.program.errors import MotionVecError, MotionVecWarning
from motionvec_engine.svg import load

from ..vectorizing import Vectorizing, find_command
from .importing import HIDDEN, Importer
from .reporting import attempt, in_object_mode

ADDON = __package__.rpartition(".")[0]
# Seconds between looks at the command's log.
POLL_INTERVAL = 0.25

running: Vectorizing | None = None
"""The one video being vectorized. The sidebar shows its status."""


def stop() -> None:
    global running
    if running is not None:
        running.close()
        running = None


class Preferences(bpy.types.AddonPreferences):
    bl_idname = ADDON

    command: StringProperty(
        name="motionvec Command",
        description="The program that turns videos into motion programs. Empty: look on PATH",
        subtype="FILE_PATH",
    )

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "command")
        self.layout.label(text="Only importing a video needs this.", icon="INFO")


class ImportVideo(bpy.types.Operator, Importer):
    """Turn the video of a motion graphic into a new scene of animated objects"""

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

    @classmethod
    def poll(cls, context: Any) -> bool:
        if running is not None:
            cls.poll_message_set("Another video is being imported")
            return False
        return in_object_mode(cls, context)

    def invoke(self, context: Any, event: Any) -> set[str]:
        try:
            _command(context)  # Say that it is missing before the user has picked a file.
        except MotionVecError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return Importer.invoke(self, context, event)

    def draw(self, context: Any) -> None:
        for name in ("tolerance", "bitmaps", "dense_keys", "force"):
            self.layout.use_property_split = True
            self.layout.prop(self, name)
        Importer.draw(self, context)

    def execute(self, context: Any) -> set[str]:
        global running
        flags = [name for name in ("bitmaps", "dense_keys", "force") if getattr(self, name)]
        options = [
            f"--tolerance={self.tolerance:.4g}",
            *(f"--{f.replace('_', '-')}" for f in flags),
        ]
        try:
            self._run = running = Vectorizing(_command(context), self.path, options)
        except MotionVecError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if bpy.app.background:  # With no window there are no events to wait for.
            return self._finish(context)
        self._timer = context.window_manager.event_timer_add(POLL_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        # Esc also stops playback, and that must not throw minutes of work away.
        is_playing = context.screen and context.screen.is_animation_playing
        is_escape = event.type == "ESC" and event.value == "PRESS" and not is_playing
        if is_escape or running is not self._run:
            self.cancel(context)
            self.report({"WARNING"}, f"The import of {self.path.name} was cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if self._run.is_running or context.mode != "OBJECT":
            status = (
                self._run.status if self._run.is_running else "ready; leave this mode to see it"
            )
            _show_status(context, f"{self.path.name}: {status}. Esc cancels.")
            return {"PASS_THROUGH"}
        try:
            return self._finish(context)
        finally:
            self.cancel(context)

    def cancel(self, context: Any) -> None:
        """Blender also calls this when it quits, or opens another file."""
        if running is self._run:
            stop()
        context.window_manager.event_timer_remove(self._timer)
        _show_status(context, None)

    def _finish(self, context: Any) -> set[str]:
        def work() -> str:
            path, notices = self._run.result()
            for notice in notices:
                warnings.warn(notice, MotionVecWarning, stacklevel=1)
            return self.bring_in(context, load(path))

        try:
            return attempt(self, work)
        finally:
            stop()


class CancelVideo(bpy.types.Operator):
    """Stop importing the video"""

    bl_idname = "motionvec.cancel_video"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def execute(self, _context: Any) -> set[str]:
        stop()
        return {"FINISHED"}


def _command(context: Any) -> str:
    return find_command(bpy.path.abspath(context.preferences.addons[ADDON].preferences.command))


def _show_status(context: Any, text: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(text)
    for area in context.screen.areas if context.screen else ():
        for region in area.regions:
            if (area.type, region.type) == ("VIEW_3D", "UI"):
                region.tag_redraw()


def _menu_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(ImportVideo.bl_idname, text="Motion Graphic Video (.mp4, .mov, .gif)")


CLASSES = [Preferences, ImportVideo, CancelVideo]
MENU_ITEMS = [(bpy.types.TOPBAR_MT_file_import, _menu_item)]
