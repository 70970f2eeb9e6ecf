"""`motionvec export`"""

from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import terminal
from motionvec_engine.cli.formats import SUFFIXES, check_output, write_output


def export(
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="An .svg or Lottie file.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", help=f"The suffix picks the format: {' '.join(SUFFIXES)}."),
    ],
    audio: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Carry this file's sound into an MP4, MOV or WebM."),
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="Render video at this multiple of size.")
    ] = None,
    fps: Annotated[
        str | None, typer.Option(metavar="RATE", help="Render video at this frame rate.")
    ] = None,
    embed_images: Annotated[
        bool | None,
        typer.Option(
            "--embed-images/--no-embed-images",
            help="Keep a .json file's images inside it (the default), or in a folder beside it.",
        ),
    ] = None,
) -> None:
    """Write a program as Lottie, After Effects, video or PNGs."""
    from motionvec_engine.loading import load

    options = {"audio": audio, "scale": scale, "fps": fps, "embed_images": embed_images}
    check_output(output, [program], **options)
    loaded = load(program)
    with terminal.progress_bar() as progress:
        files = write_output(loaded, output, progress=progress, **options)
    name = files[0] if len(files) == 1 else f"{files[0]} to {files[-1].name}"
    size = sum(file.stat().st_size for file in files)
    print(terminal.printable(f"{name}: {terminal.file_size(size)}"))
