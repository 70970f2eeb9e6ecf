"""Files, with care: a link cannot leave its folder, nor a failure damage an earlier output."""

import os
import posixpath
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

from motionvec_engine.program.errors import MotionVecError
from motionvec_engine.program.inputs import check_not_input
from motionvec_engine.program.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]
LONGEST_NAME = 255
"""Bytes on Linux, and characters elsewhere."""


def read_beside(folder: Path | None, path: str) -> bytes | None:
    """Only a plain file that, with every link followed, is in `folder` or below it."""
    if folder is None:
        return None
    for spelling in dict.fromkeys([path, unquote(path)]):
        # A path that starts with a slash is meant from the root of a web site.
        relative = posixpath.normpath(spelling.replace("\\", "/").lstrip("/"))
        if ":" in relative or relative.split("/")[0] == "..":
            continue
        try:
            file = Path(os.path.realpath(folder / relative))
            if file.is_relative_to(os.path.realpath(folder)) and file.is_file():
                with file.open("rb") as stream:
                    return stream.read(min(file.stat().st_size, MAX_FILE_BYTES + 1))
        except (OSError, ValueError):
            continue
    return None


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
