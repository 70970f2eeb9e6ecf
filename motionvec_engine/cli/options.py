"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def flag(name: str, help: str) -> Any:
    """A switch with no `--no-` twin."""
    return typer.Option(name, help=help)


def output_option(help: str) -> Any:
    return typer.Option("-o", "--output", metavar="PATH", help=help)


ProgramFile = Annotated[Path, typer.Argument(metavar="PROGRAM", help="An .svg or Lottie file.")]
Video = Annotated[
    Path,
    typer.Option(
        "--video",
        metavar="VIDEO",
        help="The video that it was made from. Read it with the options given to vectorize.",
    ),
]

Start = Annotated[str | None, option("TIME", "Begin here: seconds, or 1:02.5.")]
End = Annotated[str | None, option("TIME", "Stop just before this time.")]
Crop = Annotated[str | None, option("X,Y,W,H", "Use only this box of the picture.")]
Matrix = Annotated[
    str | None,
    option("NAME", "The colour matrix, if the video's tag is wrong: bt601, bt709 or bt2020."),
]
AsIs = Annotated[
    bool,
    flag("--as-is", "Leave dither, fringes and interlacing in, and trace pixel art as shapes."),
]

Tolerance = Annotated[float, option("PIXELS", "How far fitted keys and outlines may stray.")]
Bitmaps = Annotated[bool, flag("--bitmaps", "Keep objects as images; do not trace them.")]
DenseKeys = Annotated[bool, flag("--dense-keys", "Keep a key a frame; do not fit eased keys.")]
Fonts = Annotated[
    Path | None, option("FOLDER", "Fonts to match words against, beside the installed ones.")
]
