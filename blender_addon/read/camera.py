"""The view of a scene's camera, as a camera group around the program."""

import numpy as np

from motionvec_engine.lowering.nodes import ground_to_backdrop
from motionvec_engine.program import Affine, Group
from motionvec_engine.program.affine import Floats

from .. import compat
from ..plan.thinning import thin_new_keys
from ..site import Site
from .motion import dense_pose, play
from .scene import STILL, Reading
from .tracks import TrackReader


def add_camera(site: Site, reading: Reading) -> None:
    """Pan, roll and zoom the reading's program as the camera does, if that looks straight down."""
    camera, program, stage = site.scene.camera, reading.program, reading.stage
    if site.root or camera is None:
        return
    views = _views(site, reading)
    if views is None:
        reading.notes.add(camera, "The program keeps its own frame, not the view of the camera")
        return
    corners = np.array([[0, stage.size[0], 0], [0, 0, stage.size[1]], [1, 1, 1]])
    if np.abs(views @ corners - corners).max() < STILL:
        return
    before = program.copy()
    ground_to_backdrop(program)
    group = Group(name=camera.name, role="camera", **dense_pose(views))
    program.add_group(group, [node for node in program.nodes if node.group is None])
    thin_new_keys(before, program)
    reading.notes.add(camera, "The program gains a group that moves as the camera does")


def _views(site: Site, reading: Reading) -> Floats | None:
    """For each frame, or for all at once, from the program's pixels to those of a render."""
    camera, render, stage = site.scene.camera, site.scene.render, reading.stage
    if camera.type != "CAMERA" or camera.data.type != "ORTHO":
        return None
    shape = render.resolution_x * stage.size[1] / render.resolution_y
    if abs(shape - stage.size[0]) >= 1 or camera.data.shift_x or camera.data.shift_y:
        return None
    drivers = camera.animation_data and camera.animation_data.drivers
    if camera.parent or camera.constraints or drivers or compat.fcurves(camera):
        [poses], _ = play(site, [camera], stage)
    else:
        poses = np.array(camera.matrix_basis)[None]
    axes = poses[:, :3, :3] / np.maximum(np.linalg.norm(poses[:, :3, :3], axis=1), 1e-12)[:, None]
    if (axes[:, 2, 2] < 1 - 1e-6).any():
        return None
    flat = poses[:, [0, 1, 3]][:, :, [0, 1, 3]]
    flat[:, :2, :2] = axes[:, :2, :2]
    width = TrackReader(camera.data, stage).per_frame(("ortho_scale", 0))
    zoom = width / (max(stage.size) * stage.unit)
    flat = flat * np.stack([zoom, zoom, np.ones_like(zoom)], axis=1)[:, None]
    to_units = (
        Affine.scale(stage.unit, -stage.unit) @ Affine.translate(*stage.space.origin).inverse()
    )
    return to_units.inverse().matrix @ np.linalg.pinv(flat) @ to_units.matrix
