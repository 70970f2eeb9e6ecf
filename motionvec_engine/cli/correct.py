"""`motionvec correct`"""

from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import terminal
from motionvec_engine.cli.formats import check_output, write_output
from motionvec_engine.cli.report import Crop, Start, Video


def correct(
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="A motion program (.svg).")],
    corrections: Annotated[
        Path, typer.Argument(metavar="CORRECTIONS", help="A corrections file, as a report gives.")
    ],
    video: Video,
    output: Annotated[Path, typer.Option("-o", "--output", help="The suffix picks the format.")],
    tolerance: Annotated[
        float, typer.Option(metavar="PIXELS", help="How far refitted keys and outlines may stray.")
    ] = 0.5,
    bitmaps: Annotated[
        bool, typer.Option("--bitmaps", help="Keep new objects as images; do not trace them.")
    ] = False,
    dense_keys: Annotated[
        bool, typer.Option("--dense-keys", help="Give refitted objects a key a frame.")
    ] = False,
    start: Start = None,
    end: Start = None,
    crop: Crop = None,
) -> None:
    """Apply corrections to a program, without vectorizing again."""
    check_output(output, [program, corrections, video])

    from motionvec_engine.svg import load
    from motionvec_engine.vectorize import corrections as library

    lines, before = library.load_corrections(corrections), load(program)
    after = library.correct(
        before, lines, video, tolerance=tolerance, bitmaps=bitmaps, dense_keys=dense_keys,
        start=start, end=end, crop=crop,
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
