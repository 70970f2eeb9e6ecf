"""Turns the engine's errors and notices into an operator's report."""

import warnings
from collections.abc import Callable
from typing import Any

from motionvec_engine.program.errors import MotionVecError, MotionVecWarning

from ..site import Site, chosen_site, sites


def attempt(operator: Any, work: Callable[[], str | None]) -> set[str]:
    """Run `work`, and give the operator's result. It returns the sentence to report, once done."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MotionVecWarning)
        try:
            done = work()
        except MotionVecError as error:
            operator.report({"ERROR"}, str(error))
            return {"CANCELLED"}
    # The status bar shows only the last report, so the notices come last and as one.
    if done is not None:
        operator.report({"INFO"}, done)
    notices = {str(w.message): None for w in caught if issubclass(w.category, MotionVecWarning)}
    if notices:
        operator.report({"WARNING"}, "\n".join(notices))
    return {"RUNNING_MODAL" if done is None else "FINISHED"}


def in_object_mode(operator: Any, context: Any) -> bool:
    """Edit Mode keeps its changes to itself until the user leaves it."""
    if context.mode != "OBJECT":
        operator.poll_message_set("Switch to Object Mode first")
    return bool(context.mode == "OBJECT")


def can_read_site(operator: Any, context: Any) -> bool:
    if chosen_site(context) is None:
        operator.poll_message_set(_why_no_site(context))
        return False
    return in_object_mode(operator, context)


def site_of(context: Any) -> Site:
    if (site := chosen_site(context)) is None:
        raise MotionVecError(f"{_why_no_site(context)}.")
    return site


def _why_no_site(context: Any) -> str:
    if sites(context.scene):
        return "This scene holds several motion programs. Select any object of one"
    return "This scene holds no motion program. Import one first"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
