"""Setting up a program, in either dialect: its size and clock, and the IDs of what is in it."""

import json
import math
from collections.abc import Sequence
from fractions import Fraction

from motionvec_engine.program import Group, Marker, MotionVecError, Mover, Program, limits
from motionvec_engine.svg.numbers import parse_number
from motionvec_engine.svg.reading.values import view_box
from motionvec_engine.svg.reading.xml import Element, blaming


def empty_program(root: Element, count_attribute: str) -> Program:
    with blaming(root):
        for name in ("viewBox", "data-frame-rate", count_attribute):
            if root.get(name) is None:
                raise MotionVecError(f"It has no {name}. Use an intact copy of the file.")
        width, height = view_box(root.get("viewBox"))[2:]
        rate, count = (parse_number(root.get(n)) for n in ("data-frame-rate", count_attribute))
        limits.check_frame_size(width, height)
        limits.check_frame_rate(rate)
        limits.check_frame_count(count)
        if min(rate, count) <= 0:
            raise MotionVecError(f"Its data-frame-rate and {count_attribute} must be positive.")
        if count % 1:
            raise MotionVecError(f"Its {count_attribute} must be a whole number.")
        size = math.ceil(width - 1e-3), math.ceil(height - 1e-3)
        return Program(size, Fraction(rate).limit_denominator(100_000), int(count))


def read_clip_labels(root: Element, program: Program) -> None:
    with blaming(root):
        program.loops = root.get("data-loops") == "true"
        program.shutter = parse_number(root.get("data-shutter", "0"))
        try:
            rows = json.loads(root.get("data-markers", "[]"))
            program.markers = [
                Marker(str(name), parse_number(str(frame)), parse_number(str(duration)))
                for name, frame, duration in rows
            ]
        except (ValueError, TypeError):
            raise MotionVecError(
                'Its data-markers must be a list such as [["intro",0,12]].'
            ) from None


def make_ids_unique(movers: Sequence[Mover]) -> None:
    """The first keeps an ID. Tools copy an element's ID with it, and give a new element none."""
    reserved, used, number = {mover.id for mover in movers}, {""}, 0
    for mover in movers:
        if mover.id in used:
            prefix = "g" if isinstance(mover, Group) else ""
            number += 1
            while f"{prefix}{number}" in reserved:
                number += 1
            mover.id = f"{prefix}{number}"
        used.add(mover.id)
