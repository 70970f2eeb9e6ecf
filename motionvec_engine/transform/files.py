"""Reading the files that users hand to a transformer."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.limits import check_file_size

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]  # fmt: skip


def read_bytes(path: PathLike, what: str) -> bytes:
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            raise MotionVecError(f"There is no {what} file {path}. Check the name and the folder.")
        check_file_size(file.stat().st_size)
        return file.read_bytes()
    except OSError as error:
        raise MotionVecError(f"Cannot read the {what} {path}: {error.strerror}.") from error


def unicode_text(data: bytes) -> str | None:
    """The text, if the bytes are in a form of Unicode."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def plain_key(name: str) -> str:
    """One spelling for `First Name`, `first-name` and `first_name`."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def loose_key(name: str) -> str:
    """What is left of a name without case, separators and British spelling."""
    return plain_key(name).replace("_", "").replace("colour", "color")
