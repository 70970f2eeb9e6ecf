"""Builds a new scene from a plan, or brings a scene from one plan to another."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import bpy

from motionvec_engine.program import MotionVecError

from .. import rig, stored
from ..plan.looks import ImagePlan
from ..plan.scene import MoverPlan, ScenePlan, Z
from .materials import Materials
from .movers import MoverWriter
from .skew import carrier
from .stage import add_camera, set_up_rendering, write_stage

# The kinds of data that hang off objects, and all the kinds that an import makes.
PARTS = ("meshes", "curves", "materials", "images", "node_groups", "actions")
EVERYTHING = ("scenes", "collections", "objects", "cameras", *PARTS)


def build_scene(plan: ScenePlan, name: str) -> Any:
    """A new scene, so that none of the user's own settings change."""
    with _all_or_nothing(), Materials(_images(plan.movers)) as materials:
        scene = bpy.data.scenes.new(name)
        set_up_rendering(scene)
        add_camera(scene)
        write_stage(scene, plan)
        writer = MoverWriter(scene, plan.stage, materials)
        objects = {mover.id: writer.create(mover) for mover in plan.movers}
        _connect(plan, objects, {})
    return scene


def update_scene(
    scene: Any,
    before: ScenePlan,
    after: ScenePlan,
    found: Mapping[str, Any],
    baked: Collection[str] = (),
) -> None:
    """Rewrite only what differs between two plans, so that the rest stays as the user left it.

    `found` has the scene's object for each ID in `before`. Keys do not decide the motion of those
    in `baked`, so a change to one is refused before anything is touched.
    """
    old = {mover.id: mover for mover in before.movers}
    changed = [mover for mover in after.movers if _differs(old.get(mover.id), mover)]
    for mover in changed:
        if mover.id in baked:
            raise MotionVecError(
                f"{found[mover.id].name} is moved by more than its own keys (a constraint, a "
                "driver, an NLA strip, a parent or a 3D turn), so it cannot be changed. Remove "
                "that, or run the transformer on other objects."
            )
    redrawn = [mover for mover in changed if mover.id not in old or mover.art != old[mover.id].art]
    images = _images(redrawn)
    # The heights in the scene may be the user's own, so they are kept or replaced all together.
    restack = any(m.id not in old or m.channels[Z] != old[m.id].channels[Z] for m in after.movers)
    objects, gone = {}, {key: found[key] for key in old}
    with _dropping_unused(scene), Materials(images) as materials:
        writer = MoverWriter(scene, after.stage, materials)
        for mover in after.movers:
            was = old.get(mover.id)
            if was is None or (was.art is None) != (mover.art is None):
                objects[mover.id] = writer.create(mover)
            else:
                objects[mover.id] = _change(writer, gone.pop(mover.id), was, mover, restack)
        _connect(after, objects, old)
        _remove(list(gone.values()))
    write_stage(scene, after, before)
    scene.frame_set(scene.frame_current)


def _images(movers: list[MoverPlan]) -> dict[bytes, str]:
    """Each image file, and an object that shows it. This plans all their looks, which may fail."""
    return {
        look.data: mover.name
        for mover in reversed(movers)
        for look in (mover.art.planned[0] if mover.art else ())
        if isinstance(look, ImagePlan)
    }


def _differs(was: MoverPlan | None, plan: MoverPlan) -> bool:
    """In anything but its name and its height."""
    if was is None or (was.art, was.parent) != (plan.art, plan.parent):
        return True
    return {**was.channels, Z: None} != {**plan.channels, Z: None}


def _change(writer: MoverWriter, obj: Any, was: MoverPlan, plan: MoverPlan, restack: bool) -> Any:
    if plan.art != was.art:
        obj = writer.redress(obj, plan)
    if plan.name != was.name:
        obj.name = plan.name
    changed = [
        address
        for address, channel in plan.channels.items()
        if channel != was.channels[address] or (restack and address == Z)
    ]
    writer.animate(obj, plan, changed)
    return obj


def _connect(plan: ScenePlan, objects: Mapping[str, Any], old: Mapping[str, MoverPlan]) -> None:
    """Record who each object is, and parent the members of groups."""
    carriers = {m.id: carrier(objects[m.id]) for m in plan.movers if m.art is None}
    for order, mover in enumerate(plan.movers):
        obj = objects[mover.id]
        identity = stored.Identity(mover.id, mover.name, mover.space.origin, order)
        stored.save_identity(obj, stored.GROUP if mover.art is None else stored.OBJECT, identity)
        if mover.parent != (old[mover.id].parent if mover.id in old else None):
            obj.parent = None if mover.parent is None else carriers[mover.parent]


def _remove(objects: list[Any]) -> None:
    helpers = [
        child
        for obj in objects
        if obj.type == "EMPTY"
        for child in obj.children_recursive
        if stored.role(child) == stored.SHEAR_HELPER
    ]
    bpy.data.batch_remove([*objects, *helpers])


def _blocks(kinds: tuple[str, ...]) -> set[Any]:
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


@contextmanager
def _all_or_nothing() -> Iterator[None]:
    """Blender keeps the changes of an operator that fails, so take them back here."""
    existing = _blocks(EVERYTHING)
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(_blocks(EVERYTHING) - existing)
        raise


@contextmanager
def _dropping_unused(scene: Any) -> Iterator[None]:
    """Remove the data that the block leaves unused, but none that was unused before."""
    spare = {block for block in _blocks(PARTS) if block.users == 0}
    cuts = set(filter(None, map(rig.cuts_collection, scene.objects)))
    yield
    unused = cuts - set(map(rig.cuts_collection, bpy.data.objects))
    looks = [obj for c in unused for obj in c.objects if stored.role(obj) == stored.LOOK]
    bpy.data.batch_remove([*looks, *unused])
    while orphans := {block for block in _blocks(PARTS) if block.users == 0} - spare:
        bpy.data.batch_remove(orphans)
