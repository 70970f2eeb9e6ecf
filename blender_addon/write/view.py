"""Flat colours that look right under a scene's own view transform, whichever that is."""

import tempfile
import zlib
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from motionvec_engine.program.affine import Floats

from .. import stored
from ..plan.views import SIDE, inverse_table
from .nodes import shaders
from .nodes.graph import group_named

# A view that shows light as it is. The settings are copied in this order.
PLAIN = {"view_transform": "Standard", "look": "None", "exposure": 0, "gamma": 1}
WHITE_BALANCE = ("use_white_balance", "white_balance_temperature", "white_balance_tint")


def paint_group(scene: Any) -> Any:
    """The Paint node group for a scene's view. The first use of a view takes a second or so."""
    view = _view(scene)
    if view == PLAIN or stored.BLEND_IN_SRGB in scene:
        return shaders.paint()
    stamp = zlib.crc32(repr([view, scene.display_settings.display_device]).encode())
    name = f"motionvec Paint v{stored.VERSION} {view['view_transform'][:20]} {stamp:08x}"

    def fill(graph: Any) -> None:
        shaders.fill_paint(graph, _table(scene, name))

    return group_named(name, "Shader", stored.PAINT, fill)


def _view(scene: Any) -> dict[str, Any]:
    settings = scene.view_settings
    balance = WHITE_BALANCE if getattr(settings, WHITE_BALANCE[0], False) else ()
    return {name: getattr(settings, name) for name in (*PLAIN, *balance)}


def _table(scene: Any, name: str) -> Any:
    """Blender applies a view only in saving a render, so that is how this asks what it shows."""
    studio = bpy.data.scenes.new("motionvec view")
    try:
        studio.display_settings.display_device = scene.display_settings.display_device
        for setting, value in _view(scene).items():
            setattr(studio.view_settings, setting, value)
        studio.render.dither_intensity = 0
        output = studio.render.image_settings
        output.file_format, output.color_depth, output.compression = "PNG", "16", 0
        with tempfile.TemporaryDirectory(prefix="motionvec-") as folder:
            table = inverse_table(lambda light: _shown(light, studio, Path(folder, "seen.png")))
    finally:
        bpy.data.scenes.remove(studio)
    image = _image(name, table.transpose(1, 0, 2, 3).reshape(SIDE, SIDE**2, 3), is_data=True)
    image.pack()
    return image


def _shown(light: Floats, studio: Any, path: Path) -> Floats:
    probe = _image("motionvec probe", light.reshape(-1, SIDE**2, 3), is_data=False)
    probe.save_render(str(path), scene=studio)
    seen = bpy.data.images.load(str(path))
    seen.colorspace_settings.is_data = True
    values = np.empty((len(light), 4), np.float32)
    seen.pixels.foreach_get(values.ravel())
    bpy.data.batch_remove([probe, seen])
    return values[:, :3].astype(float)


def _image(name: str, rows: Floats, is_data: bool) -> Any:
    height, width, _ = rows.shape
    image = bpy.data.images.new(name, width, height, float_buffer=True, is_data=is_data)
    image.pixels.foreach_set(np.dstack([rows, np.ones((height, width))]).astype(np.float32).ravel())
    return image
