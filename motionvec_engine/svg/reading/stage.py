"""The size and the clock on a file's root element."""

import math
from fractions import Fraction

from motionvec_engine.program import MotionVecError, Program, limits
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
        if count % 1:
            raise MotionVecError(f"Its {count_attribute} must be a whole number.")
        size = math.ceil(width - 1e-3), math.ceil(height - 1e-3)
        return Program(size, Fraction(rate).limit_denominator(100_000), int(count))
