"""Outlines as the `d` of a path."""

import re
from functools import lru_cache

import numpy as np

from motionvec_engine.program import Outline
from motionvec_engine.program.affine import Floats
from motionvec_engine.svg.numbers import rounded, spell_rows

_SPACE_BETWEEN_FRACTIONS = re.compile(r"(\.[0-9]+) (?=\.)")


def outline_points(outline: Outline) -> Floats:
    """Every coordinate, in one row."""
    return np.array([point for c in outline.contours for point in c.points], float).ravel()


@lru_cache(maxsize=4096)
def path_data(outline: Outline, digits: int) -> str:
    """The shortest form: relative steps, and lines as lines."""
    return _spell(outline, outline_points(outline), digits, lines=True)


def morph_data(outline: Outline, row: Floats, digits: int) -> str:
    """The contours of `outline` through other points. A morph needs the same commands each time."""
    return _spell(outline, row, digits, lines=False)


def _spell(outline: Outline, row: Floats, digits: int, lines: bool) -> str:
    points, text = rounded(row, digits).reshape(-1, 2), []
    for contour in outline.contours:
        own, points = points[: len(contour.points)], points[len(contour.points) :]
        text.append("M" + spell_rows(own[:1])[0])
        # Steps between rounded points, so that the rounding does not add up along the contour.
        steps = rounded(own[1:].reshape(-1, 3, 2) - own[:-1:3, None], digits).reshape(-1, 6)
        commands = [_command(step, lines) for step in spell_rows(steps)] if len(steps) else []
        if contour.closed and commands and commands[-1][0] != "c" and steps[-1].any():
            commands.pop()
        previous = ""
        for letter, numbers in commands:
            text.append((" " if letter == previous else letter) + numbers)
            previous = letter
        text.append("z" if contour.closed else "")
    return _SPACE_BETWEEN_FRACTIONS.sub(r"\1", "".join(text).replace(" -", "-"))


def _command(step: str, lines: bool) -> tuple[str, str]:
    x1, y1, x2, y2, x, y = step.split()
    if not lines or (x1, y1, x2, y2) != ("0", "0", x, y):
        return "c", step
    return ("h", x) if y == "0" else ("v", y) if x == "0" else ("l", f"{x} {y}")
