"""CSS's transform functions and properties, as the one matrix that SVG's attribute can hold."""

import math
import re
from collections.abc import Container

from motionvec_engine.program import Affine, MotionVecError
from motionvec_engine.svg.numbers import check_range, excerpt, parse_numbers
from motionvec_engine.svg.reading import values
from motionvec_engine.svg.reading.geometry import Viewport


def fold(own: dict[str, str], viewport: Viewport, attributes: Container[str]) -> None:
    """Leave one `transform` in `own`, or raise and leave none."""
    # As attributes these mean other things, such as the turn of each letter of a text.
    names = [name for name in ("translate", "rotate", "scale") if name not in attributes]
    calls = [(name, own.pop(name)) for name in names if name in own]
    text = own.pop("transform", "")
    if values.CALL.sub("", text).strip(", \t\n") not in ("", "none"):
        raise MotionVecError(f"{excerpt(text)} is not a list of transforms.")
    if own.get("transform-box", "view-box") != "view-box":
        viewport = (0, 0)
    matrix = Affine()
    for kind, arguments in calls + values.CALL.findall(text):
        matrix @= Affine() if arguments == "none" else _call(kind, arguments, viewport)
        check_range(matrix.matrix)
    if matrix != Affine():
        own["transform"] = spelled(matrix)


def spelled(matrix: Affine) -> str:
    return f"matrix({' '.join(map(str, matrix.matrix[:2].T.ravel().tolist()))})"


def _call(kind: str, arguments: str, viewport: Viewport) -> Affine:
    words = re.findall(r"[^\s,]+", arguments)
    if not re.search("[%a-df-z]", arguments):
        words = [*map(repr, parse_numbers(arguments).tolist())]
    name = re.sub("([XYZ]|3d)$", "", kind)
    axis = kind.removeprefix(name)
    if name in ("translate", "scale", "skew") and axis and words:
        rest = "1" if name == "scale" else "0"
        words = {"X": [words[0], rest], "Y": [rest, words[0]], "Z": [rest]}.get(axis, words[:2])
    if name == "skew" and len(words) in (1, 2):
        across, down, *_ = (math.tan(math.radians(values.angle(word))) for word in [*words, "0"])
        return Affine(b=down, c=across)
    values.check_arguments(name if name != "rotate" or axis == "Z" else kind, len(words))
    if name == "translate" and "%" in arguments and not all(viewport):
        raise MotionVecError("A percentage needs a viewBox to be measured by.")
    wholes = viewport if name == "translate" else (1,) * len(words)
    numbers = [
        values.angle(word) if name == "rotate" else values.length(word, whole)
        for word, whole in zip(words, wholes, strict=False)
    ]
    return values.call_matrix(name, numbers)
