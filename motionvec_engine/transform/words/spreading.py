"""Which old letter each new one takes after."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from motionvec_engine.program.affine import Floats
from motionvec_engine.queries.frames import Ints
from motionvec_engine.transform.words.donors import Donor
from motionvec_engine.transform.words.paints import SAME_COLOR
from motionvec_engine.typesetting.characters import graphemes


def spread(
    old: str, donors: Sequence[Donor], lags: Floats, new: str, spans: list[tuple[int, int]]
) -> Floats:
    """For each new letter, given by its start and end in `new`, its place among the donors from 0.

    Words that come in whole, or have colours of their own, go to words. Otherwise lines go to
    lines, if there are as many, and the first and last letters to the first and last.
    """
    firsts, starts = [donor.start for donor in donors], [start for start, _ in spans]
    lengths = np.array([_length(new[start:end]) for start, end in spans])
    given, taking = _numbers(old, firsts, r"\s+"), _numbers(new, starts, r"\s+")
    within = np.diff(given) == 0
    steps = np.abs(np.diff([donor.obj.color.rgb for donor in donors], axis=0)).max(axis=1)
    has_colors = (steps[~within] > SAME_COLOR).any() and (steps[within] <= SAME_COLOR).all()
    if has_colors or not np.diff(lags)[within].any():
        taking = _paired_words(old.split(), new.split())[taking]
    else:
        given, taking = _numbers(old, firsts, "\n"), _numbers(new, starts, "\n")
        if set(given) != set(taking):
            given, taking = 0 * given, 0 * taking
    places = np.zeros(len(starts))
    for unit in set(taking.tolist()):
        # One object may hold several words, and is then given for the first of them.
        own = np.flatnonzero(given == given[given <= max(unit, given.min())].max())
        # Letters that touch are one donor, and a ligature one letter. Each counts as several.
        own = np.repeat(own, [_length(old[donors[n].start : donors[n].end]) for n in own.tolist()])
        counts = lengths[taking == unit]
        middles = np.cumsum(counts) - (counts + 1) / 2
        along = middles * (len(own) - 1) / max(counts.sum() - 1, 1)
        places[taking == unit] = np.interp(along, range(len(own)), own)
    return places


def _length(text: str) -> int:
    return max(len(graphemes("".join(text.split()))), 1)


def _numbers(text: str, starts: Sequence[int], separator: str) -> Ints:
    """Which word or line each character is in."""
    ends = [match.end() for match in re.finditer(separator, text) if match.start()]
    return np.searchsorted(ends, starts, side="right")


def _paired_words(old: list[str], new: list[str]) -> Ints:
    """The old word for each new one. Those that stay the same at either end stay paired."""
    if not old:
        return np.zeros(len(new), int)
    most = min(len(old), len(new))
    head = next((n for n in range(most - 1) if old[n] != new[n]), most - 1)
    tail = next((n for n in range(most - 1 - head) if old[-1 - n] != new[-1 - n]), most - 1 - head)
    middle = np.linspace(head, len(old) - tail - 1, len(new) - head - tail).round()
    return np.concatenate([range(head), middle, range(len(old) - tail, len(old))]).astype(int)
