"""The motionvec extension for Blender: `plan` (no bpy), then `write`; `read`; and the `ui`."""


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
