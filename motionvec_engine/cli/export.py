"""`motionvec export`"""

from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import terminal
from motionvec_engine.cli.formats import SUFFIXES, check_output, write_output
from motionvec_engine.cli.options import ProgramFile, flag, option, output_option
from motionvec_engine.program import MotionVecError

TILES, TILE_SIDE = 12, 360
"""A contact sheet's frames, and the most pixels on a side of each, unless others are asked for."""


def export(
    program: ProgramFile,
    output: Annotated[Path, output_option(f"The suffix picks the format: {' '.join(SUFFIXES)}.")],
    size: Annotated[
        str | None, option("WxH", "Fit the picture in this many pixels, such as 512x512 or 1080x.")
    ] = None,
    transparent: Annotated[bool, flag("--transparent", "Leave out the background.")] = False,
    frame: Annotated[
        int | None, option("N", "Write only this frame, from 0. The last is -1.")
    ] = None,
    contact_sheet: Annotated[
        bool, flag("--contact-sheet", "Show evenly spaced frames side by side in one PNG.")
    ] = False,
    tiles: Annotated[
        int | None, option("N", f"The frames on a contact sheet. Default: {TILES}.")
    ] = None,
    motion_blur: Annotated[
        bool, flag("--motion-blur", "Blur motion in a video, with the program's shutter.")
    ] = False,
    audio: Annotated[
        Path | None, option("FILE", "Carry this file's sound into an MP4, MOV or WebM.")
    ] = None,
    scale: Annotated[
        float | None, option("FACTOR", "Render video at this multiple of size.")
    ] = None,
    fps: Annotated[str | None, option("RATE", "Render video at this frame rate.")] = None,
    embed_images: Annotated[
        bool | None,
        typer.Option(
            "--embed-images/--no-embed-images",
            help="Keep a .json file's images inside it (the default), or in a folder beside it.",
        ),
    ] = None,
    live_text: Annotated[
        bool, typer.Option("--live-text", help="Write words as text layers, which need their font.")
    ] = False,
) -> None:
    """Write a program as Lottie, After Effects, video or PNGs."""
    from motionvec_engine.loading import load
    from motionvec_engine.transform import delivery

    if size is not None and scale is not None:
        raise MotionVecError("--size and --scale both set the size. Give one of them.")
    if transparent and output.suffix.lower() == ".mp4":
        raise MotionVecError("MP4 cannot be transparent. Use .mov, .webm, .gif or .png.")
    if contact_sheet and tiles is None:
        tiles = TILES
    options = {
        "audio": audio, "scale": scale, "fps": fps, "embed_images": embed_images, "frame": frame,
        "motion_blur": motion_blur or None, "contact_sheet": tiles, "live_text": live_text or None,
    }  # fmt: skip
    check_output(output, [program], **options)
    loaded = load(program)
    if transparent:
        loaded = delivery.without_background(loaded)
    if size is not None:
        loaded = delivery.resized(loaded, delivery.as_size(size, loaded.size))
    elif tiles is not None and scale is None:
        options["scale"] = min(TILE_SIDE / max(loaded.size), 1)
    with terminal.progress_bar() as progress:
        files = write_output(loaded, output, progress=progress, **options)
    name = files[0] if len(files) == 1 else f"{files[0]} to {files[-1].name}"
    written = sum(file.stat().st_size for file in files)
    print(terminal.printable(f"{name}: {terminal.file_size(written)}"))
