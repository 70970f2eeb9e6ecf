"""The `d` of a path, as contours of cubics. Points are x + iy while they are worked on."""

import cmath
import math
import re

from motionvec_engine.program import Contour, MotionVecError
from motionvec_engine.svg.numbers import LARGEST, NUMBER, excerpt, parse_numbers

_COMMAND = re.compile(r"([MmLlHhVvCcSsQqTtAaZz])")
_ARGUMENTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7}
# An arc's two flags are one digit each, and may run into the number after them.
_ARC = re.compile(
    r"[\s,]*" + r"[\s,]*".join([f"({NUMBER})"] * 3 + ["([01])"] * 2 + [f"({NUMBER})"] * 2)
)
# Finer than any file, and coarser than the dust that adding up relative steps leaves.
_DIGITS = 9
# A contour that ends this near its start needs no line to close it.
_GAP = 1e-7


def parse_path(text: str) -> tuple[Contour, ...]:
    before, *parts = _COMMAND.split(text)
    if before.strip() not in ("", "none") or (parts and parts[0] not in "Mm"):
        raise MotionVecError(f"The path {excerpt(text)} does not start with a move.")
    pen = _Pen()
    for letter, arguments in zip(parts[::2], parts[1::2], strict=True):
        command = letter.lower()
        numbers = _arc_numbers(arguments) if command == "a" else parse_numbers(arguments).tolist()
        if command == "z" and not numbers:
            pen.close()
            continue
        count = _ARGUMENTS.get(command)
        if not count or not numbers or len(numbers) % count:
            raise MotionVecError(
                f"The path has the wrong numbers in {excerpt(letter + arguments)}."
            )
        for start in range(0, len(numbers), count):
            step = "l" if command == "m" and start else command
            pen.step(step, letter.islower(), numbers[start : start + count])
    return pen.finish()


def _arc_numbers(text: str) -> list[float]:
    found: list[str] = []
    position = 0
    while arc := _ARC.match(text, position):
        found += arc.groups()
        position = arc.end()
    return [] if text[position:].strip(", \t\n") else list(parse_numbers(" ".join(found)).tolist())


def _tidy(point: complex) -> complex:
    if not abs(point.real) + abs(point.imag) <= LARGEST:
        raise MotionVecError(f"The path goes past the limit of {LARGEST:g}.")
    return complex(round(point.real, _DIGITS), round(point.imag, _DIGITS))


class _Pen:
    def __init__(self) -> None:
        self._contours: list[Contour] = []
        self._points: list[complex] = []
        self._here = 0j
        # The last handle, under the command that would mirror it.
        self._handle: dict[str, complex] = {}

    def step(self, command: str, relative: bool, numbers: list[float]) -> None:
        here = self._here
        origin = here if relative else 0j
        if command == "h":
            numbers = [numbers[0], (here - origin).imag]
        elif command == "v":
            numbers = [(here - origin).real, numbers[0]]
        pairs = numbers[5:] if command == "a" else numbers
        *handles, end = (origin + complex(*pairs[n : n + 2]) for n in range(0, len(pairs), 2))
        if command in "st":
            handles.insert(0, 2 * here - self._handle.get(command, here))
        self._handle = {"s" if command in "cs" else "t": handles[-1]} if handles else {}
        if command == "m":
            self._end(closed=False)
            self._here = _tidy(end)
            self._points = [self._here]
        elif command == "a":
            self._arc(numbers[:5], end)
        elif command in "qt":
            self._curve((here + 2 * handles[0]) / 3, (end + 2 * handles[0]) / 3, end)
        else:
            self._curve(*(handles or [here, end]), end)

    def close(self) -> None:
        if self._points:
            start = self._points[0]
            if abs(self._here - start) > _GAP:
                self._curve(self._here, start, start)
            self._points[-1] = self._here = start
        self._handle = {}
        self._end(closed=True)

    def finish(self) -> tuple[Contour, ...]:
        self._end(closed=False)
        return tuple(self._contours)

    def _end(self, closed: bool) -> None:
        if self._points:
            self._contours.append(Contour(tuple((p.real, p.imag) for p in self._points), closed))
        self._points = []

    def _curve(self, *points: complex) -> None:
        self._points = self._points or [self._here]
        self._points += map(_tidy, points)
        self._here = self._points[-1]

    def _arc(self, numbers: list[float], end: complex) -> None:
        """Worked out on the unit circle, as the implementation notes of SVG do."""
        rx, ry, degrees, large, sweep = map(float, numbers)
        rx, ry, start, tilt = abs(rx), abs(ry), self._here, cmath.rect(1, math.radians(degrees))
        if _tidy(end) == start:
            return
        if min(rx, ry) < 1e-9:
            self._curve(start, end, end)
            return
        half = (start - end) / 2 / tilt
        half = complex(half.real / rx, half.imag / ry)
        # Radii too small to span the gap grow until they do.
        growth = max(abs(half), 1)
        half, rx, ry = half / growth, rx * growth, ry * growth
        centre = half * (1j if large == sweep else -1j) * math.sqrt(max(abs(half) ** -2 - 1, 0))
        turn = cmath.phase((-half - centre) / (half - centre)) % math.tau
        turn -= 0 if sweep else math.tau
        count = max(math.ceil(abs(turn) / (math.pi / 2) - 1e-9), 1)
        step, reach = cmath.rect(1, turn / count), 4j / 3 * math.tan(turn / count / 4)

        def placed(spoke: complex) -> complex:
            point = centre + spoke
            return complex(point.real * rx, point.imag * ry) * tilt + (start + end) / 2

        spoke = half - centre
        for index in range(count):
            last = end if index == count - 1 else placed(spoke * step)
            self._curve(placed(spoke * (1 + reach)), placed(spoke * step * (1 - reach)), last)
            spoke *= step
