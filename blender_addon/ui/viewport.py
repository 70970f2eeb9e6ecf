"""What the user's window shows: the scene, the camera's frame, and the selection."""

import math
from typing import Any

import bpy

from .. import compat

# The share of the free part of a viewport that the picture fills.
FILL = 0.94


def select_only(context: Any, objects: list[Any]) -> None:
    """As far as they show on this frame. The first becomes the active object."""
    layer = context.view_layer
    layer.update()
    for obj in list(layer.objects.selected):
        obj.select_set(False)
    for obj in [obj for obj in reversed(objects) if obj.visible_get()]:
        obj.select_set(True)
        layer.objects.active = obj


def show_scene(context: Any, scene: Any) -> None:
    """Switch to the scene, look through its camera with materials on, and list it as layers."""
    window = context.window or next(iter(context.window_manager.windows), None)
    if window is None:
        return
    window.scene = scene
    # The switch evaluates the scene, but leaves the `matrix_world` of still objects unset.
    for obj in scene.objects:
        obj.update_tag(refresh={"OBJECT"})
    context.evaluated_depsgraph_get()
    for area in window.screen.areas:
        if area.type == "OUTLINER":
            compat.stop_sorting_by_name(area.spaces.active)
    if (area := _largest_viewport(window)) and not bpy.app.background:
        area.spaces.active.shading.type = "MATERIAL"
        area.spaces.active.region_3d.view_perspective = "CAMERA"
        fit_camera_view(window)


def fit_camera_view(window: Any, widths: float = 1) -> None:
    """Fit the frame between the viewport's side panels, with more room to its right if wanted."""
    area = _largest_viewport(window)
    if area is None or (view := area.spaces.active.region_3d).view_perspective != "CAMERA":
        return
    regions = {region.type: region for region in area.regions}
    main, tools, sidebar = regions["WINDOW"], regions["TOOLS"], regions["UI"]
    are_over = bpy.context.preferences.system.use_region_overlap
    left, right = (tools.width, sidebar.width) if are_over else (0, 0)
    width, height = window.scene.render.resolution_x, window.scene.render.resolution_y
    free = max(main.width - left - right, main.width / 4)
    scale = FILL * min(free / (width * widths), main.height / height)
    # Blender's own measures: the frame's longer side over the region's, and the zoom that gives it.
    share = scale * max(width, height) / max(main.width, main.height)
    view.view_camera_zoom = 50 * (2 * math.sqrt(share) - math.sqrt(2))
    shift = (scale * width * (widths - 1) + right - left) / 2
    view.view_camera_offset = shift / (2 * share * main.width), 0


def _largest_viewport(window: Any) -> Any:
    views = (area for area in window.screen.areas if area.type == "VIEW_3D") if window else ()
    return max(views, key=lambda area: area.width * area.height, default=None)
