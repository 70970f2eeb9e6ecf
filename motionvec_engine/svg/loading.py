"""Opening a program file, in whichever dialect it is."""

import stat
from collections.abc import Callable
from pathlib import Path

from motionvec_engine.program import MotionVecError, Program, limits
from motionvec_engine.program.files import PathLike
from motionvec_engine.svg.dialect import VERSION
from motionvec_engine.svg.numbers import excerpt


def load(path: PathLike) -> Program:
    """Open a motion program: one of ours, or one that the paper's authors published."""
    return read_file(path, read_svg)


def read_file(path: PathLike, read: Callable[[bytes], Program]) -> Program:
    """What `read` makes of a file's bytes. Any error names the file."""
    try:
        status = Path(path).stat()
        if stat.S_ISDIR(status.st_mode):
            raise MotionVecError("This is a folder. Give the path of an .svg or a Lottie file.")
        limits.check_file_size(status.st_size)
        with open(path, "rb") as file:
            # A pipe does not tell its size beforehand.
            return read(file.read(status.st_size or limits.MAX_FILE_BYTES + 1))
    except OSError as error:
        raise MotionVecError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except MotionVecError as error:
        raise MotionVecError(f"{path}: {error}") from error


def read_svg(data: bytes) -> Program:
    """The program that a browser would play from these bytes. Nothing else is read."""
    # Here, so that `import motionvec_engine` stays quick.
    from motionvec_engine.svg.reading.authors import read_authors_program
    from motionvec_engine.svg.reading.document import Document
    from motionvec_engine.svg.reading.program import read_program
    from motionvec_engine.svg.reading.xml import TOO_DEEP, parse

    root = parse(data)
    if root.xpath("/processing-instruction('xml-stylesheet')"):
        raise MotionVecError("The file needs a style sheet outside it. Put the styles in the file.")
    version = root.get("data-motionvec")
    if version is None and root.get("data-duration") is not None:
        return read_authors_program(Document(root))
    if version is None:
        raise MotionVecError(
            "This is a plain SVG file, not a motion program: its root has no data-motionvec. "
            "Make a program from a video with `motionvec vectorize`."
        )
    if version.strip() not in map(str, range(1, VERSION + 1)):
        raise MotionVecError(
            f"The file is in format version {excerpt(version)}, and this motionvec reads versions "
            f"up to {VERSION}. Upgrade motionvec to open a newer file."
        )
    try:
        return read_program(Document(root), int(version))
    except RecursionError:
        raise MotionVecError(TOO_DEEP) from None
