"""A whole scene as a program."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from motionvec_engine.program import (
    Background,
    Color,
    Drawing,
    Group,
    Mover,
    Object,
    Program,
    Rectangle,
    Shape,
    Steps,
    Track,
)

from .. import compat, rig, stored
from ..plan.scene import BACKGROUND_ID, Stage
from ..plan.space import Space
from .looks import note_modifiers, read_looks
from .motion import Motion, keyed_motion, keys_decide, played_motions
from .notes import Notes
from .tracks import steps

# Decimals kept of a depth, in levels.
DEPTH_DECIMALS = 2
# Pixels that the background or the camera may be out of place without counting as moved.
STILL = 0.01


@dataclass(frozen=True)
class Reading:
    program: Program
    stage: Stage
    objects: dict[str, Any]
    """Blender's object for each ID, the groups' and the background's too."""
    baked: set[str]
    """The IDs of objects whose motion was sampled, because keys alone do not decide it."""
    notes: Notes
    """What the program lacks."""


def read_scene(scene: Any, first_frame: int = 0) -> Reading:
    """The program that the scene shows, with Blender's `first_frame` as its frame 0."""
    stage = stored.load_stage(scene, first_frame)
    frames, notes = range(first_frame, scene.frame_end + 1), Notes()
    rendered = _rendered_objects(scene.collection)
    ours = [obj for obj in scene.objects if stored.role(obj) == stored.OBJECT]
    # Of two with one ID, the one that still has its own name is the original.
    ours.sort(key=lambda obj: (stored.load_identity(obj).order, _is_renamed(obj), obj.name))
    played = [obj for obj in ours if not keys_decide(obj, frames)]
    motions = dict(zip(played, played_motions(scene, played, stage, frames), strict=True))
    groups: dict[Any, Group] = {}
    movers: dict[Any, Object] = {}
    for obj in ours:
        above = None if obj in motions else rig.parent(obj)
        if above and above not in groups:
            groups[above] = Group(**_fields(above))
            keyed_motion(above, stage.space, frames).give_to(groups[above])
        group = groups.get(above)
        parent = Space(group.anchor, stage.unit) if group else stage.space
        motion = motions.get(obj) or keyed_motion(obj, parent, frames)
        movers[obj] = _object(obj, motion, stage, frames, notes)
        movers[obj].group = group
        if obj not in rendered:
            movers[obj].visible = Steps.constant(False)
    program = Program(stage.size, stage.frame_rate, stage.frame_count)
    backdrop = next((obj for obj in movers if _is_backdrop(obj, movers, stage)), None)
    if backdrop:
        program.background = _background(movers.pop(backdrop), stage)
    everything: dict[Any, Mover] = {**movers, **groups}
    _settle_ids(list(everything.values()))
    for mover in movers.values():
        program.add(mover)
    _note_the_rest(scene, rendered, stage, notes)
    objects = {mover.id: obj for obj, mover in everything.items()}
    baked = {movers[obj].id for obj in played if obj in movers}
    return Reading(
        program, stage, {**objects, BACKGROUND_ID: backdrop} if backdrop else objects, baked, notes
    )


def _is_renamed(obj: Any) -> bool:
    return bool(obj.name != obj[stored.KEY]["label"])


def _fields(obj: Any) -> dict[str, Any]:
    identity = stored.load_identity(obj)
    return {"id": identity.id, "name": identity.name, "anchor": identity.anchor}


def _object(obj: Any, motion: Motion, stage: Stage, frames: range, notes: Notes) -> Object:
    fields = _fields(obj)
    shown = steps(np.floor(motion.look + 1e-6).astype(int))
    note_modifiers(obj, notes)
    mover = Object(
        **fields,
        appearance=read_looks(obj, shown, Space(fields["anchor"], stage.unit), frames, notes),
        opacity=motion.opacity,
        depth=steps(np.round(motion.height / stage.spacing, DEPTH_DECIMALS) + 0.0),
        visible=steps(motion.hidden < 0.5),
    )
    motion.give_to(mover)
    return mover


def _is_backdrop(obj: Any, movers: dict[Any, Object], stage: Stage) -> bool:
    """Whether this is the background, and still fit to be one. If not, it becomes an object."""
    mover = movers[obj]
    if mover.id != BACKGROUND_ID:
        return False
    corners = np.array([[0, stage.size[0], 0], [0, 0, stage.size[1]], [1, 1, 1]])
    drift = mover.matrices(range(stage.frame_count)) @ corners - corners
    depths = [min(other.depth.values) for other in movers.values() if other is not mover]
    return (
        np.abs(drift).max() < STILL
        and max(mover.depth.values) <= min(depths, default=np.inf)
        and mover.appearance.is_constant
        and mover.visible == Steps.constant(True)
        and mover.opacity == Track.constant(1)
    )


def _background(mover: Object, stage: Stage) -> Background:
    art = mover.appearance.at(0)
    color = art.shapes[0].fill if isinstance(art, Drawing) and art.shapes else None
    if isinstance(color, Color) and art == Drawing((Shape(Rectangle(0, 0, *stage.size), color),)):
        return color
    return art


def _settle_ids(movers: list[Mover]) -> None:
    """A duplicate made in Blender has its original's ID. Give it one that nothing has."""
    taken, seen = {mover.id for mover in movers}, {BACKGROUND_ID}
    number = 1
    for mover in movers:
        if mover.id in seen:
            while str(number) in taken:
                number += 1
            mover.id = str(number)
            taken.add(mover.id)
        seen.add(mover.id)


def _rendered_objects(collection: Any) -> set[Any]:
    inner = (_rendered_objects(child) for child in collection.children if not child.hide_render)
    return set(collection.objects).union(*inner)


def _note_the_rest(scene: Any, rendered: set[Any], stage: Stage, notes: Notes) -> None:
    for obj in scene.objects:
        draws = obj.type not in ("EMPTY", "CAMERA", "LIGHT", "ARMATURE") or obj.instance_collection
        if draws and obj in rendered and not obj.hide_render and stored.role(obj) is None:
            notes.add(obj, "Objects that were not imported are left out")
    if scene.camera and not _frames_the_stage(scene, stage):
        notes.add(scene.camera, "The program keeps its own frame, not the view of the camera")


def _frames_the_stage(scene: Any, stage: Stage) -> bool:
    camera, render = scene.camera, scene.render
    if camera.type != "CAMERA" or camera.data.type != "ORTHO":
        return False
    pose = np.array(camera.matrix_basis)[:2] - np.eye(4)[:2]
    shape = render.resolution_x * stage.size[1] / render.resolution_y
    errors = [
        np.abs(pose).max() / stage.unit,
        camera.data.ortho_scale / stage.unit - max(stage.size),
        np.trunc(shape - stage.size[0]),
    ]
    is_moved = (
        camera.parent or camera.constraints or any(map(compat.fcurves, (camera, camera.data)))
    )
    return not is_moved and np.abs(errors).max() < STILL
