"""Finding the words in a program. The OCR model loads only if some shapes look like letters."""

from __future__ import annotations

from motionvec_engine.program import Group, MotionVecError, Program
from motionvec_engine.program.files import PathLike


def find_words(program: Program, fonts: PathLike | None = None) -> list[Group]:
    """Gather letters into lines of text, read them and find their fonts. The picture is unchanged.

    Returns a group for each new line. `fonts` is a folder to look in, beside the installed fonts.
    """
    try:
        from motionvec_engine.words.finding import find

        return find(program, fonts)
    except ModuleNotFoundError as error:
        raise MotionVecError(
            f"Finding words needs the package {error.name}, which this Python lacks. "
            "Install all of motionvec with pip, or use the motionvec command."
        ) from error
