"""Which object an ID or a name means, as corrections merge, remove and add objects."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import count

from motionvec_engine.program import MotionVecError, Object, Program
from motionvec_engine.vectorize.corrections.kinds import Which


class Roster:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.by_id = {obj.id: obj for obj in program.objects}
        self._taken = {node.id for node in program.nodes}
        self.first_names = {obj.id: obj.name for obj in program.objects}

    def redirect(self, merged: list[Object], kept: Object) -> None:
        """A merged object's ID still means something: the object that it went into."""
        self.by_id = {key: kept if obj in merged else obj for key, obj in self.by_id.items()}

    def enrol(self, obj: Object) -> None:
        """Add it with an ID above all earlier ones, so that none comes to mean another object."""
        numbers = [int(key) for key in self.by_id if key.isascii() and key.isdigit()]
        taken = self._taken | {node.id for node in self.program.nodes}
        obj.id = next(str(n) for n in count(max(numbers, default=0) + 1) if str(n) not in taken)
        self.by_id[obj.id] = self.program.add(obj)

    def find_all(self, several: Iterable[Which]) -> list[Object]:
        return list(dict.fromkeys(map(self.find, several)))

    def find(self, which: Which) -> Object:
        key = which.id if isinstance(which, Object) else str(which)
        objects = self.program.objects
        found = [self.by_id[key]] if key in self.by_id else []
        # A name from before an earlier rename or merge still works, if no other has taken it.
        found = found or [obj for obj in objects if obj.name == key]
        found = found or [
            obj for obj in objects if _folded(key) in map(_folded, (obj.name, obj.id))
        ]
        found = found or [
            self.by_id[i] for i, n in self.first_names.items() if _folded(n) == _folded(key)
        ]
        if len(set(found)) > 1:
            ids = ", ".join(obj.id for obj in found)
            raise MotionVecError(
                f"Several objects are named {key!r}. Give one of their IDs: {ids}."
            )
        if not found:
            names = [obj.name for obj in objects]
            close = get_close_matches(key, names, 1) or [n for n in names if key in n.split()]
            hint = f'Did you mean "{close[0]}", in quotes? ' if close and not key.isdigit() else ""
            raise MotionVecError(
                f"No object has the ID or name {key!r}. {hint}`motionvec info` lists the objects."
            )
        if found[0] not in objects:
            raise MotionVecError(
                f"An earlier correction removed object {key!r}. Drop one of the two."
            )
        return found[0]


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
