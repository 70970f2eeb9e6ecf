"""The largest Lottie files that we take, beside the limits of any program."""

from motionvec_engine.program import MotionVecError

MAX_JSON_BYTES = 64 * 2**20
"""Unpacked; and again, without its images, once each precomp and repeater is expanded."""
MAX_ITEMS = 200_000
"""Layers, and the groups, paths and styles in them, once expanded."""
MAX_NESTING = 32
"""Precomps, shape groups and repeaters within one another."""
MAX_CARRIERS = 150
"""The parents and groups that carry one node."""
MAX_NUMBER = 1e12
MAX_STAR_POINTS = 2000
MAX_CHARACTERS = 5000
MAX_WORK = 600_000
"""Values worked out where no keys can be carried over, a large path counting as several."""


def check(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise MotionVecError(
            f"The animation has more than {limit:,.0f} {what}, which is the limit. "
            "Simplify it, or export a part of it."
        )
