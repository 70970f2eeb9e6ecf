"""Operators, panels and menus. They check what the user asked, call the other layers and report."""

import bpy

from . import (
    background,
    engine,
    exporting,
    importing,
    panels,
    review,
    scripts,
    settings,
    style,
    transformers,
    video,
)

MODULES = (
    background, engine, importing, video, review, exporting, style, settings, scripts,
    transformers, panels,
)  # fmt: skip
CLASSES = [cls for module in MODULES for cls in module.CLASSES]
MENU_ITEMS = [item for module in MODULES for item in getattr(module, "MENU_ITEMS", [])]
HANDLERS = (style.follow_edits, style.follow_colors)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for menu, draw in MENU_ITEMS:
        menu.append(draw)
    bpy.types.Scene.motionvec_transformer = bpy.props.PointerProperty(type=settings.Transformer)
    bpy.app.handlers.depsgraph_update_post.extend(HANDLERS)


def unregister() -> None:
    background.stop()
    for handler in HANDLERS:
        bpy.app.handlers.depsgraph_update_post.remove(handler)
    del bpy.types.Scene.motionvec_transformer
    for menu, draw in MENU_ITEMS:
        menu.remove(draw)
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
