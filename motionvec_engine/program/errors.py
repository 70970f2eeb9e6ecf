"""Errors that a user can cause."""

from collections.abc import Iterable


class MotionVecError(Exception):
    """The root of every error that a user can cause. Its message names the cause and a way out."""


def unknown_choice(kind: str, given: object, valid: Iterable[object]) -> MotionVecError:
    """An error about a bad choice, which lists the good ones."""
    return MotionVecError(f"Unknown {kind} {given!r}. Choose from: {', '.join(map(str, valid))}.")


class MotionVecWarning(UserWarning):
    """Something the user should know about a result, such as what an export lost."""
