"""Writing files so that a failure never damages an earlier one."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.inputs import check_not_input

PathLike = str | os.PathLike[str]
LONGEST_NAME = 255
"""Bytes on Linux, and characters elsewhere."""


def check_name(path: PathLike) -> None:
    """Refuse a name that is too long, before the work that would be lost to it."""
    for part in Path(path).parts:
        if len(os.fsencode(part) if sys.platform == "linux" else part) > LONGEST_NAME:
            raise MotionVecError(f"Cannot write {part[:40]}...: the name is too long. Shorten it.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which takes its place only if the block succeeds."""
    target = Path(path)
    check_not_input(target)
    # The suffix stays, because encoders pick their format by it.
    draft = target.with_name(f".motionvec-{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        os.replace(draft, target)
    except OSError as error:
        reason = error.strerror or str(error)
        raise MotionVecError(
            f"Cannot write {target}: {reason}. Choose a writable place with free space."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: PathLike, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
