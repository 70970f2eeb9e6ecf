"""The files that a command has read, so that none of its outputs takes the place of one."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from motionvec_engine.program.errors import MotionVecError

FRAME_SUFFIXES = {".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".bmp"}
"""What a folder of frames may hold."""

Inputs = dict[tuple[int, int], str]
"""A name for each file, by device and inode, which links and other spellings of it share."""
_scopes: list[Inputs] = []


@contextmanager
def protecting_inputs(known: Inputs | None = None) -> Iterator[None]:
    """Within the block, a file that is read or given to `protect` cannot be replaced."""
    _watch_reads()
    _scopes.append(protected_inputs() | (known or {}))
    try:
        yield
    finally:
        _scopes.pop()


def protected_inputs() -> Inputs:
    return dict(_scopes[-1]) if _scopes else {}


def protect(paths: Iterable[str | os.PathLike[str] | None]) -> None:
    """Name inputs before they are read, or that a C library reads. A folder means its frames."""
    for path in filter(None, paths if _scopes else ()):
        with suppress(OSError, ValueError):
            if not os.path.isdir(path):
                _note(path)
                continue
            for member in Path(path).iterdir():
                if member.suffix.lower() in FRAME_SUFFIXES:
                    _note(member)


def check_not_input(path: str | os.PathLike[str]) -> None:
    key = _identity(path)
    given = _scopes[-1].get(key) if _scopes and key else None
    # An inode is used again once its file is gone.
    if given is not None and _identity(given) == key:
        here = os.path.join(os.getcwd(), "")
        raise MotionVecError(
            f"The output would overwrite {given.removeprefix(here)}, which is an input. "
            "Choose another name or folder."
        )


def _identity(path: Any) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    # Some network drives give every file the inode 0.
    return status.st_dev, status.st_ino or hash(os.path.normcase(os.path.realpath(path)))


def _note(path: Any) -> None:
    if (key := _identity(path)) is not None:
        with suppress(OSError, IndexError):  # The working folder, or the scope, may just have gone.
            _scopes[-1][key] = os.path.abspath(os.fsdecode(path))


@cache
def _watch_reads() -> None:
    """A script may read any file, under a name that it works out, so only Python can tell which."""

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _scopes:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_CREAT):
                _note(path)

    sys.addaudithook(hear)
