"""Names for a text and its letters."""

from __future__ import annotations

from collections.abc import Iterable

from motionvec_engine.program import Group, Object
from motionvec_engine.queries.perception import color_name
from motionvec_engine.transform.naming import free_name

LONGEST = 60


def name_for(text: str) -> str:
    return " ".join(text.split())[:LONGEST]


def name_letters(word: Group, objects: Iterable[Object]) -> None:
    """Such as `white letter k`. The colour stays in it, since names are selected by their words."""
    taken = {obj.name for obj in word.program.objects}
    for obj in objects:
        assert obj.letter is not None and word.text is not None
        said = name_for(word.text[obj.letter.start : obj.letter.end])
        noun = "letter" if len(said) == 1 else "letters"
        obj.name = free_name(f"{color_name(obj.color)} {noun} {said}", taken)
        taken.add(obj.name)


def has_plain_name(obj: Object) -> bool:
    """Whether its name only describes it, and was not chosen by someone."""
    words = obj.name.split()
    return color_name(obj.color) in words[:-1] or words[:1] in (["object"], ["picture"])
