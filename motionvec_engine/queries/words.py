"""Which groups are words, and where their baselines are."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from motionvec_engine.program import Affine, Group, Mover, Object
from motionvec_engine.program.affine import Floats

AS_GOOD = 0.005  # a difference in cost between two frames that nobody sees


def letters(word: Group) -> list[Object]:
    """The members that are its letters, in reading order."""
    own = [obj for obj in word.members if obj.letter and word_of(obj) is word]
    return sorted(own, key=lambda obj: obj.letter.start if obj.letter else 0)


def word_of(node: Mover) -> Group | None:
    """The innermost group around it that has words."""
    return next((group for group in node.enclosing if group.lettering), None)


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
    """The groups that say just this; failing that, those that have it among their words."""
    said: dict[Mover, str] = {n: n.text for n in nodes if isinstance(n, Group) and n.text}
    wanted = _words(text)
    exact = [group for group, own in said.items() if own.split() == text.split()]
    loose = [group for group, own in said.items() if "".join(_words(own)) == "".join(wanted)]
    phrase = f" {' '.join(wanted)} "
    within = [group for group, own in said.items() if phrase in f" {' '.join(_words(own))} "]
    return exact or loose or (within if partly else [])


def _words(text: str) -> list[str]:
    """Without case, or the difference between a typed quotation mark and a typeset one."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return plain.translate(str.maketrans("‘’“”", "''\"\"")).split()
