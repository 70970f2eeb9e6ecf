"""Outlines as the `d` of a path."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from motionvec_engine.program import Outline
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import rounded, spell_rows

_SPACE_BETWEEN_FRACTIONS = re.compile(r"(\.[0-9]+) (?=\.)")
_Form = tuple[tuple[int, bool], ...]
"""For each contour, its number of points and whether it is closed."""


@lru_cache(maxsize=4096)
def path_data(outline: Outline, digits: int) -> str:
    """The shortest form: relative steps, and lines as lines."""
    return _spell(_form(outline), _points(outline), digits, None)


def morph(outlines: Sequence[Outline], digits: int) -> tuple[Floats, Callable[[Floats], list[str]]]:
    """A row of numbers for each outline, and the way from such rows to text.

    Browsers blend paths with the same commands, so outlines of one form get the same. A row is
    the number of its form, its points, and then zeros.
    """
    forms = {form: n for n, form in enumerate(dict.fromkeys(map(_form, outlines)))}
    sizes = [2 * sum(count for count, _ in form) for form in forms]
    rows = np.zeros((len(outlines), 1 + max(sizes)))
    for row, outline in zip(rows, outlines, strict=True):
        row[0] = number = forms[_form(outline)]
        row[1 : 1 + sizes[number]] = _points(outline).ravel()
    kinds = [
        (form, _straight(form, rows[rows[:, 0] == n, 1 : 1 + sizes[n]]))
        for form, n in forms.items()
    ]

    def spelling(table: Floats) -> list[str]:
        texts = []
        for row in table:
            form, straight = kinds[round(row[0])]
            points = row[1 : 1 + sizes[round(row[0])]].reshape(-1, 2)
            # An empty value would make browsers drop the whole animation.
            texts.append(_spell(form, points, digits, straight) or "M0 0")
        return texts

    return rows, spelling


def _form(outline: Outline) -> _Form:
    return tuple((len(contour.points), contour.closed) for contour in outline.contours)


def _points(outline: Outline) -> Floats:
    return np.array([point for c in outline.contours for point in c.points], float).reshape(-1, 2)


def _straight(form: _Form, rows: Floats) -> list[list[bool]]:
    """For each segment of each contour, whether it is a line in every one of the rows."""
    points, found = rows.reshape(len(rows), rows.shape[1] // 2, 2), []
    for count, _ in form:
        own, points = points[:, :count], points[:, count:]
        on_nodes = (own[:, 1::3] == own[:, :-1:3]) & (own[:, 2::3] == own[:, 3::3])
        found.append(on_nodes.all(axis=(0, 2)).tolist())
    return found


def _spell(form: _Form, points: Floats, digits: int, straight: list[list[bool]] | None) -> str:
    """With no `straight`, each segment gets the shortest command for itself."""
    points, text = rounded(points, digits), []
    for index, (count, closed) in enumerate(form):
        own, points = points[:count], points[count:]
        text.append("M" + spell_rows(own[:1])[0])
        # Steps between rounded points, so that the rounding does not add up along the contour.
        steps = rounded(own[1:].reshape(-1, 3, 2) - own[:-1:3, None], digits).reshape(-1, 6)
        spelled = spell_rows(steps) if len(steps) else []
        if straight is None:
            commands = [*map(_shortest, spelled)]
            if closed and commands and commands[-1][0] != "c" and steps[-1].any():
                commands.pop()
        else:
            commands = [
                ("l", step.split(" ", 4)[4]) if line else ("c", step)
                for step, line in zip(spelled, straight[index], strict=True)
            ]
        previous = ""
        for letter, numbers in commands:
            text.append((" " if letter == previous else letter) + numbers)
            previous = letter
        text.append("z" if closed else "")
    return _SPACE_BETWEEN_FRACTIONS.sub(r"\1", "".join(text).replace(" -", "-"))


def _shortest(step: str) -> tuple[str, str]:
    x1, y1, x2, y2, x, y = step.split()
    if (x1, y1, x2, y2) != ("0", "0", x, y):
        return "c", step
    return ("h", x) if y == "0" else ("v", y) if x == "0" else ("l", f"{x} {y}")
