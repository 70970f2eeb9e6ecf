"""Any exception as a sentence. A bug of ours leaves its traceback in a log."""

from __future__ import annotations

import errno
import os
import platform
import sys
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

from motionvec_engine.program.errors import MotionVecError

LIBRARIES = "motionvec", "numpy", "numba", "av", "opencv-python-headless", "pillow"
_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_OF_THE_MACHINE = (
    errno.EACCES, errno.EPERM, errno.EROFS, errno.EIO, errno.ELOOP, errno.EMFILE, errno.ENFILE,
    errno.ENAMETOOLONG,
)  # fmt: skip


def explain(error: Exception) -> str:
    return known_cause(error) or report_bug(error)


def known_cause(error: Exception) -> str | None:
    """A user's mistake, or a machine's limit."""
    if isinstance(error, MotionVecError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try a part of the video, with --start, --end or --crop."
    if not isinstance(error, OSError):
        return None
    # Outputs report their own trouble, so a file with no name is a temporary one.
    if error.errno in _FULL or "No usable temporary directory" in str(error):
        place = error.filename or f"the temporary folder, {tempfile.tempdir or 'if there is one'}"
        return f"There is no room to write in {place}. Free some space, or set TMPDIR to another."
    if error.errno in _OF_THE_MACHINE:
        return f"Cannot use {error.filename or 'a file'}: {error.strerror}."
    return None


def report_bug(error: Exception) -> str:
    summary = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    log = _write_log(error)
    where = f"Please report it, with the log {log}" if log else "No log could be written."
    return f"This is a bug in motionvec ({summary}). {where}"


def _write_log(error: Exception) -> str | None:
    from importlib import metadata

    lines = [repr(sys.argv), f"Python {platform.python_version()} on {platform.platform()}"]
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{name} {metadata.version(name)}")
    text = "\n".join([*lines, "", "".join(traceback.format_exception(error))])
    for folder in None, os.path.expanduser("~"), os.curdir:
        path = None
        try:
            descriptor, path = tempfile.mkstemp(".log", "motionvec-", folder)
            with open(descriptor, "w", encoding="utf-8", errors="backslashreplace") as file:
                file.write(text)
            return path
        except OSError:
            if path is not None:
                Path(path).unlink(missing_ok=True)
    return None
