"""An object's motion: from its keys where they decide it, and else by playing the scene."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from motionvec_engine.program import CHANNELS, Affine, MotionPath, Mover, Steps, Track
from motionvec_engine.program.affine import Floats, decompose

from .. import rig, stored
from ..plan.routes import motion_path
from ..plan.scene import HIDDEN, LIFT, LOOK, OPACITY, SKEW, Stage, X, Y, Z, pose_scales
from ..plan.space import Space
from ..plan.splines import Spline, to_contour
from ..site import Site
from .outlines import nodes_of
from .tracks import TrackReader, steps

# Decimals kept of each channel. Each is a thousandth of a pixel or so on a large object.
DECIMALS = {"x": 3, "y": 3, "rotation": 4, "scale_x": 6, "scale_y": 6, "skew": 4}
OPACITY_DECIMALS = 5
# Transform channels that the model has no place for, and the values at which they do nothing.
IDLE = {
    **{("rotation_euler", axis): 0 for axis in range(2)},
    **{(name, axis): 0 for name in ("delta_location", "delta_rotation_euler") for axis in range(3)},
    **{("delta_scale", axis): 1 for axis in range(3)},
}
del IDLE[LIFT]


@dataclass(frozen=True)
class Motion:
    """The pose's tracks by name, and the others. The arrays have a value a frame."""

    pose: dict[str, Track | MotionPath]
    opacity: Track
    hidden: Floats
    look: Floats
    rise: Floats
    """How far above its carrier it is."""
    stretch: Floats
    """The scale of its carried nodes' rises."""

    def give_to(self, mover: Mover) -> None:
        for name, track in self.pose.items():
            setattr(mover, name, track)
        mover.opacity, mover.visible = self.opacity, steps(self.hidden < 0.5)

    @property
    def shown(self) -> Steps[int]:
        return steps(np.floor(self.look + 1e-6).astype(int))


def keys_decide(obj: Any, site: Site, stage: Stage) -> bool:
    """Whether a node's own keys, and its path's, are all that move it within its carrier."""
    above, route = rig.parent(obj), rig.route(obj)
    if above != site.root and stored.role(above) not in (stored.OBJECT, stored.GROUP):
        return False
    if route and not (_is_plain(route, stage) and _is_followed(obj, route, stage)):
        return False
    return _is_plain(obj, stage)


def _is_plain(obj: Any, stage: Stage) -> bool:
    animation = obj.animation_data
    ours = ("modifiers[", *(path for (path, _), name in rig.STAND_INS.items() if name in obj))
    ours += ("hide_viewport",)
    if animation and (
        any(not curve.data_path.startswith(ours) for curve in animation.drivers)
        or any(track.strips and not track.mute for track in animation.nla_tracks)
    ):
        return False
    return (
        obj.rotation_mode not in ("QUATERNION", "AXIS_ANGLE")
        and (obj.parent is None or _is_identity(obj.matrix_parent_inverse))
        and not any(constraint.enabled for constraint in obj.constraints)
        and _stays_flat(obj, stage)
    )


def _is_identity(matrix: Any) -> bool:
    return bool(matrix.is_identity or np.allclose(matrix, np.eye(4), atol=1e-6))


def _stays_flat(obj: Any, stage: Stage) -> bool:
    # Inserting a key by hand keys every axis, so a key alone does not mean that one is in use.
    reader = TrackReader(obj, stage)
    keyed = reader.keyed
    return all(
        reader.track(address).values == (idle,)
        if address in keyed
        else abs(rig.value_at(obj, address) - idle) < 1e-7
        for address, idle in IDLE.items()
    )


def _is_followed(obj: Any, route: Any, stage: Stage) -> bool:
    """Whether the path is as we make one, though its points or the whole may have been moved."""
    curve, reader = route.data, TrackReader(obj, stage)
    return (
        (curve.use_path, curve.use_path_follow, curve.dimensions) == (True, False, "2D")
        and [(len(s.bezier_points) > 1, s.use_cyclic_u) for s in curve.splines] == [(True, False)]
        and _is_identity(route.matrix_basis.to_3x3().to_4x4())
        and not (TrackReader(route, stage).keyed or route.modifiers or curve.shape_keys)
        and all(reader.track(address).is_constant for address in (X, Y))
    )


def keyed_motion(obj: Any, parent: Space, stage: Stage) -> Motion:
    reader = TrackReader(obj, stage)
    pose: dict[str, Track | MotionPath] = {
        name: reader.track(address, gain, offset, DECIMALS[name])
        for name, (address, gain, offset) in pose_scales(parent).items()
    }
    rise = reader.per_frame(Z)
    if route := rig.route(obj):
        curve, shift = route.data, np.add(route.location[:2], obj.location[:2])
        nodes = parent.to_pixels(nodes_of(curve.splines[0].bezier_points) + shift)
        travel = TrackReader(curve, stage).track(("eval_time", 0), curve.path_duration)
        pose["motion_path"] = motion_path(to_contour(Spline(nodes, False)), travel)
        rise += route.location.z
    opacity, hidden = Track.constant(1), np.zeros(1)
    if address := _address(obj, OPACITY):
        opacity = reader.track(address, decimals=OPACITY_DECIMALS)
    if address := _address(obj, HIDDEN):
        hidden = reader.per_frame(address)
    return Motion(
        pose, opacity, hidden, reader.per_frame(LOOK), rise, reader.per_frame(("scale", 2))
    )


def _address(obj: Any, address: tuple[str, int]) -> tuple[str, int] | None:
    """An empty's own colour and visibility reach none of its members, and so do not count."""
    own = rig.own_address(obj, address)
    return None if own == address and obj.type == "EMPTY" else own


def played_motions(site: Site, carriers: dict[Any, Any], stage: Stage) -> dict[Any, Motion]:
    """Motion as seen from the front, with a key a frame, of each node within the given carrier."""
    if not carriers:
        return {}
    objects = [*{*carriers, *filter(None, carriers.values())}]
    fronts, numbers = play(site, objects, stage)
    views, values = (
        dict(zip(objects, fronts, strict=True)),
        dict(zip(objects, numbers, strict=True)),
    )
    flat = {obj: _sheared(views[obj], values[obj]) for obj in objects}
    heights = {obj: views[obj][:, 2, 3] - values[obj][-1] for obj in objects}
    to_units = Affine.scale(stage.unit, -stage.unit)
    motions = {}
    for obj, above in carriers.items():
        origin = stored.load_identity(above).anchor if above else stage.space.origin
        local = np.linalg.pinv(flat[above]) @ flat[obj] if above else flat[obj]
        in_pixels = (
            (Affine.translate(*origin) @ to_units.inverse()).matrix @ local @ to_units.matrix
        )
        _, _, _, opacity, hidden, look, _ = values[obj]
        fade = Track.from_arrays(range(len(look)), np.round(opacity, OPACITY_DECIMALS))
        rise = heights[obj] - (heights[above] if above else 0)
        motions[obj] = Motion(dense_pose(in_pixels), fade, hidden, look, rise, views[obj][:, 2, 2])
    return motions


def dense_pose(matrices: Floats) -> dict[str, Any]:
    return {
        name: Track.from_arrays(range(len(values)), np.round(values, DECIMALS[name]) + 0.0)
        for name, values in zip(CHANNELS, decompose(matrices, (0, 0)), strict=True)
    }


def play(site: Site, objects: Sequence[Any], stage: Stage) -> tuple[Floats, Floats]:
    """By object and frame, its matrix from the site; and by object, number and frame, the rest."""
    scene, count = site.scene, stage.frame_count
    fronts, numbers = np.empty((len(objects), count, 4, 4)), np.empty((len(objects), 7, count))
    now = scene.frame_current, scene.frame_subframe
    try:
        for column, frame in enumerate(stage.clock.to_scene(np.arange(count)).tolist()):
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            graph = bpy.context.evaluated_depsgraph_get()
            root = site.root and site.root.evaluated_get(graph).matrix_world.inverted_safe()
            for row, obj in enumerate(obj.evaluated_get(graph) for obj in objects):
                fronts[row, column] = root @ obj.matrix_world if root else obj.matrix_world
                numbers[row, :, column] = _numbers(obj)
    finally:
        scene.frame_set(now[0], subframe=now[1])
    return fronts, numbers


def _numbers(obj: Any) -> list[float]:
    opacity, hidden = _address(obj, OPACITY), _address(obj, HIDDEN)
    lift, above = 0.0, obj
    while stored.role(above) not in (None, stored.ROOT):
        lift, above = lift + above.delta_location.z, above.parent
    return [
        *(rig.value_at(obj, address) for address in (SKEW, ("scale", 0), ("scale", 1))),
        rig.value_at(obj, opacity) if opacity else 1,
        rig.value_at(obj, hidden) if hidden else 0,
        rig.value_at(obj, LOOK),
        lift,
    ]


def _sheared(fronts: Floats, numbers: Floats) -> Floats:
    """3×3, with the skew's shear, which the object's matrix knows nothing of."""
    skew, scale_x, scale_y = numbers[:3]
    flat = fronts[:, [0, 1, 3]][:, :, [0, 1, 3]]
    shear = -np.tan(skew) * scale_y * scale_x / (scale_x**2 + 1e-12)
    flat[:, :, 1] += flat[:, :, 0] * shear[:, None]
    return flat
