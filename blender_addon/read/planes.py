"""A textured plane as a bitmap."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from motionvec_engine.program import Affine, Bitmap, MotionVecError
from motionvec_engine.program.images import image_size

from .. import compat, rig
from ..plan.paints import to_srgb
from ..plan.space import Space
from .notes import Notes

# How far a corner's place in the plane's box may be from its UV, as a share of the box.
UV_SLACK = 1e-4


def read_plane(obj: Any, space: Space, placement: Affine, notes: Notes) -> Bitmap | None:
    mesh = obj.data
    image = _shown_image(obj.material_slots[0].material if obj.material_slots else None, notes)
    data = None if image is None else _file_bytes(image, notes)
    if data is None or not mesh.polygons:
        return None
    corners = placement.apply([mesh.vertices[loop.vertex_index].co[:2] for loop in mesh.loops])
    low, high = corners.min(axis=0), corners.max(axis=0)
    if (high == low).any():
        return None
    layer = mesh.uv_layers.active
    uvs = np.array([entry.vector[:] for entry in layer.uv]) if layer else np.inf
    if len(corners) != 4 or np.abs((corners - low) / (high - low) - uvs).max() > UV_SLACK:
        notes.add(obj, "An edited mesh or UV map becomes the whole image, in the mesh's bounds")
    (left, bottom), (right, top) = space.to_pixels([low, high]).tolist()
    return Bitmap(data, left, top, round(right - left, 6), round(bottom - top, 6))


def _shown_image(material: Any, notes: Notes) -> Any:
    if material is None or material.node_tree is None:
        return None
    paint = rig.paint_node(material)
    color, alpha = rig.paint_sockets(paint) if paint else (None, None)
    texture: Any = color and rig.source(color)
    is_plain = (
        texture
        and texture.type == "TEX_IMAGE"
        and not texture.inputs["Vector"].is_linked
        and rig.source(alpha) == texture
        and not compat.fcurves(material.node_tree)
    )
    if is_plain:
        return texture.image
    notes.add(material, "Only the image of an edited material is kept")
    return next((n.image for n in material.node_tree.nodes if n.type == "TEX_IMAGE"), None)


def _file_bytes(image: Any, notes: Notes) -> bytes | None:
    """The image's own file if a program can hold it, or else a PNG of its pixels."""
    if image.source in ("MOVIE", "SEQUENCE"):
        notes.add(image, "Only one frame of a moving image is kept")
    elif not image.is_dirty:
        with suppress(OSError, MotionVecError):
            path = Path(bpy.path.abspath(image.filepath, library=image.library))
            data = bytes(image.packed_file.data) if image.packed_file else path.read_bytes()
            image_size(data)
            return data
    width, height = image.size
    if not width * height:
        return None
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    rows = values.reshape(height, width, -1)[::-1].clip(0, 1)
    if image.is_float:  # These hold premultiplied light.
        rows[..., :3] = to_srgb(rows[..., :3] / np.maximum(rows[..., 3:], 1e-6))
    return Bitmap.from_pixels(np.rint(rows * 255).astype(np.uint8)).data
