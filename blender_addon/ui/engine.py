"""The add-on's preferences: where the `motionvec` command is, and the button that installs it."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from motionvec_engine.program import MotionVecError

from ..installing import Engine
from ..vectorizing import find_command
from . import background

ADDON = __package__.rpartition(".")[0]
OFFLINE = "Blender's online access is off. Allow it in Preferences > System > Network"


def own_engine() -> Engine:
    """It lies in the folder that Blender keeps for the add-on, and removes with it."""
    folder = Path(bpy.utils.extension_path_user(ADDON), "engine")
    return Engine(folder, Path(__file__).parents[1] / "wheels")


def command() -> str:
    preferred = bpy.context.preferences.addons[ADDON].preferences.command
    return find_command(bpy.path.abspath(preferred), own_engine().command)


class Preferences(bpy.types.AddonPreferences):
    bl_idname = ADDON

    command: StringProperty(
        name="motionvec Command",
        description="Your own copy of the engine. Empty: the one installed here, or one on PATH",
        subtype="FILE_PATH",
    )

    def draw(self, _context: Any) -> None:
        layout, engine = self.layout, own_engine()
        try:
            layout.label(text=f"Videos go to {command()}", icon="CHECKMARK", translate=False)
        except MotionVecError:
            layout.label(text="Importing a video needs the engine. Nothing else does.", icon="INFO")
        row = layout.row()
        if not engine.is_current:
            text = "Update Engine" if engine.command else "Install Engine"
            row.operator(InstallEngine.bl_idname, text=text, icon="IMPORT")
        if engine.command:
            row.operator(RemoveEngine.bl_idname, icon="TRASH")
        if not (engine.is_current or bpy.app.online_access):
            layout.label(text=OFFLINE, icon="ERROR")
        background.draw_progress(layout)
        layout.prop(self, "command")


class InstallEngine(background.Waiting, bpy.types.Operator):
    """Install what turns videos into motion programs, in a folder of the add-on's own"""

    bl_idname = "motionvec.install_engine"
    bl_label = "Install Engine"

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not bpy.app.online_access:
            cls.poll_message_set(OFFLINE)
        return bool(bpy.app.online_access) and super().poll(context)

    def invoke(self, context: Any, event: Any) -> set[str]:
        message = "This downloads libraries from the Python Package Index, and takes about 1 GB."
        return context.window_manager.invoke_confirm(
            self, event, title="Install the engine?", message=message, confirm_text="Install"
        )

    def work(self) -> background.Work:
        yield from own_engine().install()
        return "The engine is installed. Videos can now be imported"


class RemoveEngine(bpy.types.Operator):
    """Delete the engine that the add-on installed"""

    bl_idname = "motionvec.remove_engine"
    bl_label = "Remove Engine"

    @classmethod
    def poll(cls, _context: Any) -> bool:
        return background.is_idle(cls)

    def invoke(self, context: Any, event: Any) -> set[str]:
        return context.window_manager.invoke_confirm(self, event)

    def execute(self, _context: Any) -> set[str]:
        own_engine().remove()
        return {"FINISHED"}


CLASSES = [Preferences, InstallEngine, RemoveEngine]
