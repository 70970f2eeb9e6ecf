"""`motionvec correct`"""

from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.cli.formats import check_output, write_output


def correct(
    program: options.ProgramFile,
    corrections: Annotated[
        Path, typer.Argument(metavar="CORRECTIONS", help="A corrections file, as a report gives.")
    ],
    video: options.Video,
    output: Annotated[Path, options.output_option("The suffix picks the format.")],
    tolerance: options.Tolerance = 0.5,
    bitmaps: options.Bitmaps = False,
    dense_keys: options.DenseKeys = False,
    fonts: options.Fonts = None,
    start: options.Start = None,
    end: options.End = None,
    crop: options.Crop = None,
    matrix: options.Matrix = None,
    as_is: options.AsIs = False,
) -> None:
    """Apply corrections to a program, without vectorizing again."""
    check_output(output, [program, corrections, video])

    from motionvec_engine.loading import load
    from motionvec_engine.vectorize import corrections as library

    lines, before = library.load_corrections(corrections), load(program)
    after = library.correct(
        before, lines, video, tolerance=tolerance, bitmaps=bitmaps, dense_keys=dense_keys,
        fonts=fonts, start=start, end=end, crop=crop, matrix=matrix, as_is=as_is,
    )  # fmt: skip
    with terminal.progress_bar() as progress:
        write_output(after, output, progress=progress)
    print(
        f"{terminal.printable(output)}: {terminal.counted(len(lines), 'correction')}, "
        f"{terminal.counted(len(after.objects), 'object')} (was {len(before.objects)})"
    )
    known = {obj.id for obj in before.objects}
    for obj in after.objects:
        if obj.id not in known:
            print(terminal.printable(f"New: {obj.name} (ID {obj.id})"))
