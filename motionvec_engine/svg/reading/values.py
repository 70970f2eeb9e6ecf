"""The small languages inside attributes: lengths, transform lists and keywords."""

import math
import re
from collections.abc import Sequence

from motionvec_engine.program import Affine, MotionVecError
from motionvec_engine.svg.numbers import excerpt, parse_number, parse_numbers

_PIXELS = {"px": 1, "pt": 4 / 3, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
_DEGREES = {"deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
CALL = re.compile(r"(?:^|(?<=\)))[\s,]*+([a-zA-Z3]++)\s*+\(([^()]*+)\)")
_ARGUMENT_COUNTS = {
    "translate": (1, 2),
    "scale": (1, 2),
    "rotate": (1, 3),
    "skewX": (1,),
    "skewY": (1,),
    "matrix": (6,),
}


def length(text: str, whole: float = 1.0) -> float:
    """In pixels. A percentage is of `whole`."""
    text = text.strip().lower()
    if text.endswith("%"):
        return parse_number(text[:-1]) / 100 * whole
    if text[-2:] in _PIXELS:
        return parse_number(text[:-2]) * _PIXELS[text[-2:]]
    return parse_number(text)


def angle(text: str) -> float:
    """In degrees."""
    unit = next((unit for unit in _DEGREES if text.endswith(unit)), "")
    return parse_number(text.removesuffix(unit)) * _DEGREES.get(unit, 1)


def position(text: str, size: Sequence[float]) -> tuple[float, float]:
    """A point in a box, from CSS's words such as `right 20%`."""
    across, down, *_ = *text.split(), "center", "center"
    if across in ("top", "bottom") or down in ("left", "right"):
        across, down = down, across
    return length(_SIDES.get(across, across), size[0]), length(_SIDES.get(down, down), size[1])


def share(text: str) -> float:
    """An opacity or an offset, from 0 to 1."""
    return min(max(length(text), 0.0), 1.0)


def keyword(name: str, text: str, choices: Sequence[str]) -> str:
    if text.strip().lower() not in choices:
        raise MotionVecError(f"Its {name} is {excerpt(text)}. Use one of: {', '.join(choices)}.")
    return text.strip().lower()


def transform_calls(text: str) -> list[tuple[str, list[float]]]:
    """The functions of a transform list, outermost first."""
    calls, end = [], 0
    while call := CALL.match(text, end):
        arguments = parse_numbers(call[2].replace("px", "").replace("deg", "")).tolist()
        check_arguments(call[1], len(arguments))
        calls.append((call[1], arguments))
        end = call.end()
    if text[end:].strip(", \t\n") not in ("", "none"):
        raise MotionVecError(f"{excerpt(text)} is not a list of transforms.")
    return calls


def check_arguments(kind: str, count: int) -> None:
    if count not in _ARGUMENT_COUNTS.get(kind, ()):
        raise MotionVecError(f"SVG has no transform {excerpt(kind)} of {count} numbers.")


def transform(text: str) -> Affine:
    matrix = Affine()
    for kind, arguments in transform_calls(text):
        matrix @= call_matrix(kind, arguments)
    return matrix


def call_matrix(kind: str, arguments: Sequence[float]) -> Affine:
    first, *rest = arguments
    match kind:
        case "translate":
            return Affine.translate(*arguments)
        case "scale":
            return Affine(a=first, d=arguments[-1])
        case "rotate":
            return Affine.rotate(first, (rest[0], rest[1]) if rest else (0, 0))
        case "skewX":
            return Affine.skew(first)
        case "skewY":
            return Affine(b=math.tan(math.radians(first)))
    return Affine(first, *rest)


def view_box(text: str) -> tuple[float, float, float, float]:
    numbers = parse_numbers(text).tolist()
    if len(numbers) != 4 or min(numbers[2:]) < 1e-9:
        raise MotionVecError("Its viewBox needs four numbers, with a positive width and height.")
    return numbers[0], numbers[1], numbers[2], numbers[3]


def fit(
    content: Sequence[float], box: Sequence[float], rule: str, may_slice: bool = False
) -> Affine:
    """From one x, y, width and height into another, by a `preserveAspectRatio`."""
    found = re.fullmatch(r"none( meet)?|x(Min|Mid|Max)Y(Min|Mid|Max)( meet| slice)?", rule.strip())
    slices = rule.strip().endswith("slice")
    if not found or (slices and not may_slice):
        raise MotionVecError(f"Its preserveAspectRatio, {excerpt(rule)}, is not read. Use none.")
    across, down = box[2] / content[2], box[3] / content[3]
    x, y = box[:2]
    if found[2]:
        across = down = (max if slices else min)(across, down)
        place = {"Min": 0, "Mid": 0.5, "Max": 1}
        x += (box[2] - content[2] * across) * place[found[2]]
        y += (box[3] - content[3] * down) * place[found[3]]
    return Affine(across, 0, 0, down, x - content[0] * across, y - content[1] * down)
