"""Choosing the writer by suffix. Each is imported on use, so Lottie needs no py-aep."""

from pathlib import Path

from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.program.files import PathLike

SUFFIXES = (".json", ".lottie", ".jsx", ".aep", ".tgs")


def export(
    program: Program, path: PathLike, *, embed_images: bool = True, live_text: bool = False
) -> None:
    """Write Lottie (.json, .lottie, .tgs), or an After Effects script (.jsx) or project (.aep).

    With `embed_images=False`, a .json file's images go to the folder NAME_images beside it.
    Those of a script or a project always go to NAME_footage. With `live_text`, words become
    text layers, which need their font. A `MotionVecWarning` tells of anything that the format
    could not keep.
    """
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise unknown_choice("format", target.suffix, SUFFIXES)
    program.check()
    if suffix == ".json":
        from ae_bridge.lottie import write_json

        write_json(program, target, embed_images, live_text)
    elif suffix == ".lottie":
        from ae_bridge.lottie import write_archive

        if not embed_images:
            raise MotionVecError(
                "A .lottie file always holds its images. Export to .json to have them beside it."
            )
        write_archive(program, target, live_text)
    elif suffix == ".tgs":
        from ae_bridge.lottie import write_sticker

        if live_text:
            raise MotionVecError("A Telegram sticker cannot hold live text. Export it without.")
        write_sticker(program, target)
    elif suffix == ".jsx":
        from ae_bridge.jsx import write_script

        write_script(program, target, live_text)
    else:
        from ae_bridge.aep import write_project

        write_project(program, target, live_text)
