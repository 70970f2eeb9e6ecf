"""Which groups are words, and where their baselines are."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import Affine, Group, Mover, Object
from motionvec_engine.program.affine import Floats

WORD = re.compile(r"\w(?:\S*\w)?")
"""What lies between spaces, without the punctuation around it."""
AS_GOOD = 0.005  # a difference in cost between two frames that nobody sees


def letters(word: Group) -> list[Object]:
    """The members that are its letters, in reading order."""
    own = [obj for obj in word.members if obj.letter and word_of(obj) is word]
    return sorted(own, key=lambda obj: obj.letter.start if obj.letter else 0)


def word_of(node: Mover) -> Group | None:
    """The innermost group around it that has words."""
    return next((group for group in node.enclosing if group.lettering), None)


def span(objects: Iterable[Object]) -> tuple[int, int]:
    """The start and the end of what some letters spell, in their text."""
    own = [obj.letter for obj in objects if obj.letter]
    return min(letter.start for letter in own), max(letter.end for letter in own)


def text_matrices(obj: Object, frames: ArrayLike) -> Floats:
    """n×3×3: from text space to the frame's, as one letter carries it."""
    assert obj.letter is not None
    return obj.matrices(frames) @ obj.letter.place.inverse().matrix


def rest(word: Group) -> tuple[int, Affine]:
    """The frame at which a word reads best, and the map from text space to that frame."""
    parts = letters(word)
    if not parts or word.lettering is None:
        return 0, word.transform(0)
    frames = np.arange(word.program.frame_count)
    carried = np.array([text_matrices(obj, frames)[:, :2] for obj in parts])
    usual = np.median(carried, axis=0)
    em = word.lettering.size * np.sqrt(np.abs(np.linalg.det(usual[:, :, :2]))) + 1e-9
    stray = np.linalg.norm((carried - usual)[..., 2], axis=2).mean(axis=0) / em
    shown = np.mean([obj.opacities() * obj.on_screen() for obj in parts], axis=0)
    steps = np.abs(np.diff(usual, axis=0, prepend=usual[:1], append=usual[-1:]))
    steps = steps[..., 2].sum(axis=1) / np.append(em, em[-1]) + steps[..., :2].sum(axis=(1, 2))
    # A word that waits off screen, unseen or at no size is still too: so showing counts most.
    cost = np.minimum(stray, 1) + np.minimum(steps[:-1] + steps[1:], 1) / 4 + 4 * (1 - shown)
    cost += 4 * (em < 1)
    best = np.flatnonzero(cost <= cost.min() + AS_GOOD)
    frame = int(best[len(best) // 2])
    return frame, Affine.from_matrix(usual[frame])


def saying(text: str, nodes: Iterable[Mover], partly: bool = True) -> list[Mover]:
    """The texts that say just this; failing that, the words within texts that do."""
    said = {n: n.lettering.text for n in nodes if isinstance(n, Group) and n.lettering}
    exact: list[Mover] = [line for line, own in said.items() if own.split() == text.split()]
    loose: list[Mover] = [line for line, own in said.items() if _key(own) == _key(text)]
    if exact or loose or not partly:
        return exact or loose
    wanted, found = [_key(word) for word in WORD.findall(text)], []
    for line, own in said.items():
        words = [*WORD.finditer(own)]
        keys = [_key(word[0]) for word in words]
        at = [n for n in range(len(keys)) if wanted and keys[n : n + len(wanted)] == wanted]
        if at:
            found += _spelling(line, words[at[0]].start(), words[at[0] + len(wanted) - 1].end())
    return found


def _spelling(line: Group, start: int, end: int) -> list[Mover]:
    """The fewest nodes that draw some of a text's characters."""
    inside = [obj for obj in letters(line) if span([obj])[0] < end and span([obj])[1] > start]

    def outermost(obj: Object) -> Mover:
        groups = obj.enclosing[: obj.enclosing.index(line) + 1]
        return [obj, *(group for group in groups if set(group.members) <= set(inside))][-1]

    return list(dict.fromkeys(map(outermost, inside)))


def _key(text: str) -> str:
    """Without case, spaces, or the difference between a typed quotation mark and a typeset one."""
    plain = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return plain.translate(str.maketrans("‘’“”", "''\"\""))
