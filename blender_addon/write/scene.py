"""Builds a program's objects from a plan, or brings them from one plan to another."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bpy

from motionvec_engine.program import Color, MotionVecError

from .. import compat, rig, stored
from ..plan.looks import ImagePlan
from ..plan.scene import MoverPlan, ScenePlan, Z
from ..site import Site
from .looks import is_outdated
from .materials import Materials
from .movers import MoverWriter
from .parts import remove_parts, write_filters, write_masks, write_route
from .skew import carrier
from .stage import write_stage
from .wiring import Wiring

# The kinds of data that hang off objects, and all the kinds that an import makes.
PARTS = ("meshes", "curves", "fonts", "materials", "images", "node_groups", "actions")
EVERYTHING = ("scenes", "collections", "objects", "cameras", "lights", "worlds", *PARTS)


def build(site: Site, plan: ScenePlan) -> dict[str, Any]:
    """Fill a new site. Gives the object for each ID."""
    write_stage(site, plan)
    with Materials(site, plan.stage.clock, _images(plan.movers), {}) as materials:
        writer = MoverWriter(site, plan, materials, rig.Parts([]))
        objects = {mover.id: writer.create(mover) for mover in plan.movers}
        _connect(writer, objects, {})
    _hold_meshes_still(site, plan)
    _list_as_layers(site, plan, objects)
    return objects


def update(
    site: Site,
    before: ScenePlan,
    after: ScenePlan,
    found: Mapping[str, Any],
    baked: Collection[str],
    palette: Mapping[Color, Any],
) -> tuple[dict[str, Any], set[str]]:
    """Rewrite only what differs between two plans, so that the rest stays as the user left it.

    `found` has the scene's object for each ID in `before`. Keys do not decide the motion of those
    in `baked`, so a change to one is refused before anything is touched. Gives the object for each
    ID, and the IDs of those that were drawn anew.
    """
    # Under another clock every key moves, so nothing can stay.
    old = {m.id: m for m in before.movers if before.stage.clock == after.stage.clock}
    new = {mover.id: mover for mover in after.movers}
    old = {key: m for key, m in old.items() if key in new and bool(m.art) == bool(new[key].art)}
    for key in baked:
        if key in new and (key not in old or gist(old[key]) != gist(new[key])):
            raise MotionVecError(
                f"{found[key].name} is moved by more than its own keys (a constraint, a driver, "
                "an NLA strip, a parent or a 3D turn), so it cannot be changed. Remove that, or "
                "run the transformer on other objects."
            )
    is_treated = any(mover.masks or mover.matte or mover.filters for mover in after.movers)
    redrawn = {
        key
        for key, mover in new.items()
        if key not in old or mover.art != old[key].art or (is_treated and is_outdated(found[key]))
    }
    images = _images([new[key] for key in new if key in redrawn])
    # The heights in the scene may be the user's own, so they are kept or replaced all together.
    restack = any(m.id not in old or m.channels[Z] != old[m.id].channels[Z] for m in after.movers)
    gone = [found[mover.id] for mover in before.movers if mover.id not in old]
    for obj in gone:  # So that what takes its place can have its name.
        obj.name = "motionvec removed"
    with dropping_unused(), Materials(site, after.stage.clock, images, palette) as materials:
        writer, objects = MoverWriter(site, after, materials, rig.Parts(site.objects())), {}
        for key, mover in new.items():
            if key in old:
                obj = writer.redress(found[key], mover) if key in redrawn else found[key]
                objects[key] = _change(writer, obj, old[key], mover, restack and key not in baked)
            else:
                objects[key] = writer.create(mover)
        _connect(writer, objects, old)
        _remove(writer.parts, gone)
        _remove_spare_helpers(site)
    write_stage(site, after, before)
    _hold_meshes_still(site, after)
    site.scene.frame_set(site.scene.frame_current)
    return objects, redrawn


def _images(movers: list[MoverPlan]) -> dict[bytes, str]:
    """Each image file, and an object that shows it. This plans all their looks, which may fail."""
    return {
        look.data: mover.name
        for mover in reversed(movers)
        for look in (mover.art.planned[0] if mover.art else ())
        if isinstance(look, ImagePlan)
    }


def gist(plan: MoverPlan) -> MoverPlan:
    """All but its name and its height."""
    return replace(plan, name="", channels={a: c for a, c in plan.channels.items() if a != Z})


def _change(writer: MoverWriter, obj: Any, was: MoverPlan, plan: MoverPlan, restack: bool) -> Any:
    if plan.name != was.name:
        obj.name = plan.name
    changed = [
        address
        for address, channel in plan.channels.items()
        if (restack if address == Z else channel != was.channels[address])
    ]
    # On a path, a move by hand was read as a move of the path.
    writer.animate(obj, plan, plan.channels if plan.route != was.route else changed)
    return obj


def _connect(writer: MoverWriter, objects: Mapping[str, Any], old: Mapping[str, MoverPlan]) -> None:
    """Record who each object is, hang it in the tree, and give it its masks and effects."""
    site, stage = writer.site, writer.stage
    for order, mover in enumerate(writer.plans.values()):
        obj, was = objects[mover.id], old.get(mover.id)
        links = {"matte": mover.matte, "rooted": bool(site.root)}
        facts = {**mover.facts, **{name: value for name, value in links.items() if value}}
        identity = stored.Identity(mover.id, mover.name, mover.space.origin, order, facts)
        stored.save_identity(obj, stored.GROUP if mover.art is None else stored.OBJECT, identity)
        is_held = mover.parent is None or mover.parent in old
        if was is None or not is_held or (was.parent, was.route) != (mover.parent, mover.route):
            top = obj
            if spare := rig.route(obj):
                spare.name = "motionvec removed"
            if mover.route:
                top = obj.parent = write_route(obj, mover, stage)
            above = site.root if mover.parent is None else carrier(objects[mover.parent])
            if top.parent != above:
                top.parent = above
        is_moved = was is not None and was.space != mover.space
        if is_moved or mover.masks != (was.masks if was else ()):
            write_masks(writer.parts, obj, mover, stage)
        if is_moved or mover.filters != (was.filters if was else ()):
            write_filters(writer.parts, obj, mover, stage, writer.materials)
    Wiring(writer, objects).connect()


def _list_as_layers(site: Site, plan: ScenePlan, objects: Mapping[str, Any]) -> None:
    """Put the front at the top, for an outliner that does not sort by name."""
    drawn = [objects[key] for key in plan.front_first]
    places = {obj: place for place, obj in enumerate(drawn)}
    for place, obj in enumerate(drawn):  # A group or a path stands where its frontmost does.
        while (obj := obj.parent) is not None and obj not in places:
            places[obj] = place
    top = site.root.users_collection[0] if site.root else site.scene.collection
    for collection in (top, *top.children_recursive):
        listed = filter(places.__contains__, collection.objects)
        compat.list_in_order(collection, sorted(listed, key=places.__getitem__))


def _remove(parts: rig.Parts, nodes: list[Any]) -> None:
    for node in nodes:
        for role in (stored.LOOK, stored.MASKS, stored.SHADOW):
            remove_parts(parts, node, role)
    bpy.data.batch_remove(nodes)


def _remove_spare_helpers(site: Site) -> None:
    """One whose parent has just gone is in no site, so this looks in the whole scene."""
    roles = (stored.ROUTE, stored.SHEAR_HELPER)
    found = {obj for obj in site.scene.objects if stored.role(obj) in roles}
    while spare := found - {obj.parent for obj in bpy.data.objects}:
        found -= spare
        bpy.data.batch_remove(spare)


def _hold_meshes_still(site: Site, plan: ScenePlan) -> None:
    """Modifiers make new triangles on each frame, which motion blur must not take for motion."""
    if site.root or plan.shutter:
        for obj in site.objects():
            if hasattr(obj, "cycles") and stored.role(obj) and rig.modifiers(obj, *_REMESHING):
                obj.cycles.use_deform_motion = False


_REMESHING = (stored.SHAPE, stored.CLIP, stored.BLUR, stored.KNOCKOUT, stored.FLATTEN, stored.CAST)


def _blocks(kinds: tuple[str, ...]) -> set[Any]:
    return {block for kind in kinds for block in getattr(bpy.data, kind)}


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Blender keeps the changes of an operator that fails, so take them back here."""
    existing = _blocks(EVERYTHING)
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(_blocks(EVERYTHING) - existing)
        raise


@contextmanager
def dropping_unused() -> Iterator[None]:
    """Remove the data that the block leaves unused, but none that was unused before."""
    spare = {block for block in _blocks(PARTS) if block.users == 0}
    libraries = _libraries()
    yield
    for collection in libraries - _libraries():
        looks = [obj for obj in collection.objects if stored.role(obj) == stored.LOOK]
        bpy.data.batch_remove([*looks, collection])
    ours = [c for c in bpy.data.collections if stored.role(c) in (stored.PARTS, stored.SHOT)]
    bpy.data.batch_remove([c for c in ours if not (c.users and c.all_objects)])
    while orphans := {block for block in _blocks(PARTS) if block.users == 0} - spare:
        bpy.data.batch_remove(orphans)


def _libraries() -> set[Any]:
    """The hidden collections from which objects of version 1 pick their looks."""
    pickers = (each for obj in bpy.data.objects for each in rig.modifiers(obj, stored.PICK))
    return {compat.get_modifier_input(picker, "Looks") for picker in pickers} - {None}
