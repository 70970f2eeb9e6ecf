"""What an operator is applied to."""

from __future__ import annotations

from collections.abc import Iterable

from motionvec_engine.program import MotionVecError, Mover, Object, Program

Targets = Mover | Program | Iterable[Mover]
"""An object, a group, several of either, or a whole program."""


def movers(targets: Targets) -> list[Mover]:
    """Each target once. A group stands for its members, so they are not listed beside it."""
    if isinstance(targets, Program):
        given: list[Mover] = [obj.group or obj for obj in targets.objects]
    elif isinstance(targets, Iterable) and not isinstance(targets, str):
        given = list(targets)
    else:
        given = [targets]
    for each in given:
        if not isinstance(each, Mover):
            raise MotionVecError(
                f"{each!r} is not an object or a group. Get those from program.select()."
            )
    if not given:
        raise MotionVecError("Nothing is selected, so there is nothing to change.")
    if len({each.program for each in given}) > 1:
        raise MotionVecError("The objects belong to different programs. Change one at a time.")
    unique = dict.fromkeys(given)
    return [each for each in unique if getattr(each, "group", None) not in unique]


def objects(targets: Targets) -> list[Object]:
    """The drawn objects, with each group replaced by its members."""
    return [part for mover in movers(targets) for part in mover.parts]


def one(target: Targets) -> Mover:
    found = movers(target)
    if len(found) > 1:
        names = ", ".join(mover.name for mover in found[:8])
        raise MotionVecError(f"One object is needed here, but {len(found)} were given: {names}.")
    return found[0]
