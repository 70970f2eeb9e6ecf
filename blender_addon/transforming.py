"""Runs an effect or a script on a copy of a program, or on some of its objects. No bpy here."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

from motionvec_engine.program import (
    CHANNELS,
    Group,
    Looks,
    MotionVecError,
    Object,
    Program,
    Steps,
    Track,
)
from motionvec_engine.transform.effects import Effect
from motionvec_engine.transform.scripts import Script

FIELD_TYPES = {
    **dict.fromkeys((*CHANNELS, "opacity"), Track),
    **{"depth": Steps, "visible": Steps, "appearance": Looks, "name": str},
}


def run_effect(program: Program, effect: Effect, ids: Collection[str] | None) -> Program:
    """`ids` are those of the objects and groups to change, or None for all."""
    result = program.copy()
    movers = [*result.groups, *result.objects]
    effect.apply(result if ids is None else [mover for mover in movers if mover.id in ids])
    return result


def run_script(
    program: Program, script: Script, params: Mapping[str, Any], ids: Collection[str] | None
) -> Program:
    """With `ids`, the script is given a program of those objects and groups alone."""
    part = program.copy()
    others = [obj for obj in part.objects if not _is_chosen(obj, ids)]
    for obj in others:
        part.remove(obj)
    result = script.run(part, params).copy()
    _check_types(result, script.name)
    return _merged(program, result, {obj.id for obj in others}) if others else result


def _is_chosen(obj: Object, ids: Collection[str] | None) -> bool:
    return ids is None or obj.id in ids or (obj.group is not None and obj.group.id in ids)


def _check_types(program: Program, script: str) -> None:
    """Python lets a script set `obj.x = 5`. That must not get as far as the scene."""
    for mover in (*program.objects, *program.groups):
        for name, kind in FIELD_TYPES.items():
            if hasattr(mover, name) and not isinstance(getattr(mover, name), kind):
                raise MotionVecError(
                    f"{script} set the {name} of {mover.name} to {getattr(mover, name)!r}, which "
                    f"is not a {kind.__name__}. Use an operator, such as mv.animate."
                )


def _merged(original: Program, changed: Program, untouched: set[str]) -> Program:
    """The changed objects back among the untouched ones, in the original order."""
    frame_count = max(changed.frame_count, original.frame_count)
    merged = Program(changed.size, changed.frame_rate, frame_count, changed.background)
    kept = [obj for obj in _loose_objects(original) if obj.id in untouched]
    shared = {obj.group.id: obj.group for obj in kept if obj.group}
    order = {obj.id: index for index, obj in enumerate(original.objects)}
    new = _loose_objects(changed)
    for obj in new:
        # A change to a group that untouched objects are in too goes to a copy of that group.
        if obj.group and obj.group.id in shared and _pose(obj.group) == _pose(shared[obj.group.id]):
            obj.group = shared[obj.group.id]
    # What the script added may have been given the ID of something that it could not see.
    groups = dict.fromkeys(obj.group for obj in new if obj.group)
    taken = {*order, *shared, *(mover.id for mover in (*new, *groups))}
    for mover in (*new, *groups):
        if mover.id in untouched or shared.get(mover.id, mover) is not mover:
            prefix = "g" if isinstance(mover, Group) else ""
            mover.id = next(f"{prefix}{n}" for n in count(1) if f"{prefix}{n}" not in taken)
            taken.add(mover.id)
    for obj in sorted([*kept, *new], key=lambda obj: order.get(obj.id, len(order))):
        merged.add(obj)
    return merged


def _loose_objects(program: Program) -> list[Object]:
    """Copies of the objects and their groups, which belong to no program."""
    twin = program.copy()
    for mover in (*twin.objects, *twin.groups):
        mover._program = None
    return twin.objects


def _pose(group: Group) -> list[object]:
    return [group.name, group.anchor, *(getattr(group, name) for name in CHANNELS)]
