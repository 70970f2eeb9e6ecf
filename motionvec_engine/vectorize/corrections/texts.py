"""Words under correction. They are spelled last, once their letters are as they will stay."""

from __future__ import annotations

from motionvec_engine.program import Group, MotionVecError, Object
from motionvec_engine.program.files import PathLike
from motionvec_engine.queries.words import letters, saying
from motionvec_engine.vectorize.corrections.kinds import Spell, Which
from motionvec_engine.vectorize.corrections.roster import Roster
from motionvec_engine.words import find_words
from motionvec_engine.words.respelling import forget, respell


class Texts:
    def __init__(self, roster: Roster) -> None:
        self._roster, self._program = roster, roster.program
        self._before = {word: _state(word) for word in self._program.groups if word.lettering}
        self._spellings: list[tuple[str, list[Object], str]] = []

    def note(self, place: str, spell: Spell) -> None:
        if not spell.objects:
            raise MotionVecError("Say which text or which objects are meant.")
        found = [self._find(which) for which in spell.objects]
        # The same misreading in several places is mended in each.
        texts = found[0] if len(found) == 1 else [[o for f in found for each in f for o in each]]
        self._spellings += [(place, objects, spell.text) for objects in texts]

    def finish(self, fonts: PathLike | None) -> None:
        """Read again each text whose letters were changed, and then spell what was spelled out."""
        changed = [word for word, state in self._before.items() if _state(word) != state]
        for word in changed:
            forget(word)
        if changed:
            find_words(self._program, fonts)
        for place, objects, text in self._spellings:
            left = [obj for obj in dict.fromkeys(objects) if obj in self._program.objects]
            try:
                if not left:
                    raise MotionVecError("Another correction removes these objects. Drop one.")
                respell(left, text, fonts)
            except MotionVecError as error:
                raise MotionVecError(f"{place}: {error}") from error

    def _find(self, which: Which | Group) -> list[list[Object]]:
        key = which.id if isinstance(which, Group | Object) else str(which)
        groups = self._program.groups
        if key not in self._roster.by_id:
            named = [g for g in groups if g.id == key] or saying(key, groups, partly=False)
            if named:
                return [group.parts for group in named]
        return [[self._roster.find(key)]]


def _state(word: Group) -> list[object]:
    return [(obj, obj.appearance) for obj in letters(word)]
