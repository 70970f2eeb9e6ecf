"""What an operator is applied to."""

from __future__ import annotations

from collections.abc import Iterable

from motionvec_engine.program import MotionVecError, Mover, Object, Program
from motionvec_engine.queries.footprint import carriers

Targets = Mover | Program | Iterable[Mover]
"""An object, a group, several of either, or a whole program."""


def movers(targets: Targets) -> list[Mover]:
    """Each target once. A group stands for its members, so they are not listed beside it."""
    if isinstance(targets, Program):
        given: list[Mover] = [*map(_figure, targets.objects)]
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
    return [each for each in unique if unique.keys().isdisjoint(each.enclosing)]


def roots(targets: Targets) -> list[Mover]:
    """As `movers`, without those that another target carries, and so takes along."""
    chosen = dict.fromkeys(movers(targets))
    return [each for each in chosen if chosen.keys().isdisjoint(carriers(each))]


def parents_first(targets: Targets) -> list[Mover]:
    return sorted(movers(targets), key=lambda mover: len(carriers(mover)))


def is_everything(chosen: Iterable[Mover], program: Program) -> bool:
    """Whether the nodes, with what hangs from them, are all of a program's objects and shots."""
    chosen = list(chosen)
    taken = set(program.tree.below(chosen, "group", "parent"))
    if any(each.role == "shot" for each in chosen) and not taken.issuperset(program.shots):
        return False
    return taken.issuperset(program.tree.objects or program.tree.drawn)


def objects(targets: Targets) -> list[Object]:
    """The drawn objects, with each group replaced by its members."""
    return list(dict.fromkeys(part for mover in movers(targets) for part in mover.parts))


def touch_ups(nodes: Iterable[Mover]) -> list[Object]:
    """The patches that ride on them. They mend the art that was traced, and so share its fate."""
    riders = (rider for node in nodes for rider in node.followers)
    return [rider for rider in riders if isinstance(rider, Object) and rider.role == "patch"]


def with_repeats(obj: Targets) -> list[Object]:
    """The objects, and every repeat of their art. An edit of this list changes all alike."""
    return list(dict.fromkeys(repeat for part in objects(obj) for repeat in part.repeats))


def one(target: Targets) -> Mover:
    found = movers(target)
    if len(found) > 1:
        names = ", ".join(mover.name for mover in found[:8])
        raise MotionVecError(f"One object is needed here, but {len(found)} were given: {names}.")
    return found[0]


def _figure(obj: Object) -> Mover:
    """The outermost group around it that is no stage, or else itself."""
    node: Mover = obj
    while node.group is not None and node.group not in obj.program.tree.stages:
        node = node.group
    return node
