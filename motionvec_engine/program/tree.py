"""The links between nodes: an index of them, and the rules that they must keep."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

from motionvec_engine.program.errors import MotionVecError

if TYPE_CHECKING:
    from motionvec_engine.program.objects import Group, Mover, Object

LINKS = ("group", "parent", "matte")


class Stamps:
    """Tokens that are replaced whenever any node changes, so that a cache can tell it is stale."""

    def __init__(self) -> None:
        self.links, self.anything = object(), object()


STAMPS = Stamps()


class Tree:
    """What follows from the links of some objects. It is good until one of them changes."""

    def __init__(self, objects: Sequence[Object]) -> None:
        self.stamp, self.drawn = STAMPS.links, list(objects)

    @cached_property
    def nodes(self) -> list[Mover]:
        drawn = set(self.drawn)
        hung_from = (node for node in needed_by(self.drawn) if node not in drawn)
        # A parent that is an object but is not in the program is a fault, which `check` reports.
        return [*(node for node in hung_from if not hasattr(node, "appearance")), *self.drawn]

    @cached_property
    def objects(self) -> list[Object]:
        return [obj for obj in self.drawn if not has_role(obj, "background", "matte")]

    @cached_property
    def backdrops(self) -> list[Object]:
        return [obj for obj in self.drawn if has_role(obj, "background")]

    @cached_property
    def members(self) -> dict[Group, list[Object]]:
        """Of each group that has any, the outer groups first."""
        found: dict[Group, list[Object]] = {}
        for obj in self.objects:
            for group in obj.enclosing[::-1]:
                found.setdefault(group, []).append(obj)
        return found

    @cached_property
    def stages(self) -> set[Mover]:
        """The shots and cameras, and every group around one of those or around a backdrop."""
        sets = [node for node in self.nodes if node.role in ("shot", "camera")]
        return {*sets, *(group for node in (*sets, *self.backdrops) for group in node.enclosing)}

    @cached_property
    def linked(self) -> dict[tuple[str, Mover | None], list[Mover]]:
        """The nodes that have a given node as their group, their parent or their matte."""
        found: dict[tuple[str, Mover | None], list[Mover]] = {}
        for node in self.nodes:
            for link in LINKS:
                found.setdefault((link, getattr(node, link)), []).append(node)
        return found

    @cached_property
    def pictures(self) -> dict[Mover | None, list[tuple[Object, list[Group]]]]:
        """The objects of the frame and of each matte, with their groups from the outermost in."""
        found: dict[Mover | None, list[tuple[Object, list[Group]]]] = {}
        for obj in self.drawn:
            groups = obj.enclosing
            matte = next((node for node in (obj, *groups) if node.role == "matte"), None)
            found.setdefault(matte, []).append((obj, groups[::-1]))
        return found

    def below(self, start: Iterable[Mover], *links: str) -> list[Mover]:
        """`start`, and then every node that hangs from it by a chain of such links."""
        found = list(dict.fromkeys(start))
        seen = set(found)
        for node in found:
            for link in links:
                fresh = [each for each in self.linked.get((link, node), ()) if each not in seen]
                seen.update(fresh)
                found += fresh
        return found

    def check(self) -> None:
        known = set(self.nodes)
        for node in self.nodes:
            for link in "parent", "matte":
                other = cast("Mover | None", getattr(node, link))
                if other is not None and other not in known:
                    raise MotionVecError(
                        f"The {link} of {node!r} is {other!r}, which is not in the program. "
                        "Add it with program.add()."
                    )
                if other is not None and other.group is not node.group:
                    raise MotionVecError(
                        f"The {link} of {node!r} is {other!r}, which is in another group. "
                        f"Put both in one group, as mv.set_{link} does."
                    )
            if node.matte is not None and node.matte.role != "matte":
                raise MotionVecError(
                    f"The matte of {node!r} is {node.matte!r}, whose role is not 'matte'. "
                    "Use mv.set_matte."
                )


def has_role(node: Mover, *roles: str) -> bool:
    """Whether it, or a group that it is in, has one of `roles`."""
    at: Mover | None = node
    while at is not None and at.role not in roles:
        at = at.group
    return at is not None


def needed_by(start: Iterable[Mover], links: Sequence[str] = LINKS) -> list[Mover]:
    """The nodes and all that they hang from, each after its own group and parent."""
    found: dict[Mover, None] = {}
    entered: set[Mover] = set()
    waiting = [(node, False) for node in start][::-1]
    while waiting:
        node, ready = waiting.pop()
        if ready:
            found[node] = None
        elif node not in entered:
            entered.add(node)
            waiting.append((node, True))
            for link in links:
                if (other := getattr(node, link)) is not None and other not in entered:
                    waiting.append((other, False))
    return list(found)


def refuse_circle(node: Mover, link: str, other: Mover) -> None:
    """A matte may follow the node that uses it, so mattes and poses are two kinds of circle."""
    if node in needed_by([other], ("matte",) if link == "matte" else ("group", "parent")):
        how = "is the same node" if other is node else "hangs from it already"
        raise MotionVecError(
            f"{other!r} cannot be the {link} of {node!r}, since it {how}: that would make a "
            "circle. Undo the other link first."
        )
