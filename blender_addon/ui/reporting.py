"""Turns the engine's errors and notices into an operator's report."""

import warnings
from collections.abc import Callable
from typing import Any

from motionvec_engine.program.errors import MotionVecError, MotionVecWarning

from .. import stored


def attempt(operator: Any, work: Callable[[], str]) -> set[str]:
    """Run `work`, which returns the sentence to report, and give the operator's result."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MotionVecWarning)
        try:
            done = work()
        except MotionVecError as error:
            operator.report({"ERROR"}, str(error))
            return {"CANCELLED"}
    # The status bar shows only the last report, so the notices come last and as one.
    operator.report({"INFO"}, done)
    notices = {str(w.message): None for w in caught if issubclass(w.category, MotionVecWarning)}
    if notices:
        operator.report({"WARNING"}, "\n".join(notices))
    return {"FINISHED"}


def in_object_mode(operator: Any, context: Any) -> bool:
    """Edit Mode keeps its changes to itself until the user leaves it."""
    if context.mode != "OBJECT":
        operator.poll_message_set("Switch to Object Mode first")
    return bool(context.mode == "OBJECT")


def can_read_scene(operator: Any, context: Any) -> bool:
    if not stored.holds_program(context.scene):
        operator.poll_message_set("This scene holds no motion program. Import one first")
        return False
    return in_object_mode(operator, context)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
