"""`motionvec report`"""

from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import terminal
from motionvec_engine.program.inputs import check_not_input, protect

Video = Annotated[
    Path, typer.Option("--video", metavar="VIDEO", help="The video that it was made from.")
]
Start = Annotated[str | None, typer.Option(metavar="TIME", help="As given to vectorize.")]
Crop = Annotated[str | None, typer.Option(metavar="X,Y,W,H", help="As given to vectorize.")]


def report(
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="A motion program (.svg).")],
    video: Video,
    output: Annotated[Path, typer.Option("-o", "--output", help="The page to write (.html).")],
    start: Start = None,
    end: Start = None,
    crop: Crop = None,
) -> None:
    """Write a web page that shows whether to trust a result."""
    from motionvec_engine.report import write_report
    from motionvec_engine.svg import load

    loaded = load(program)
    protect([video])
    check_not_input(output)
    with terminal.progress_bar() as progress:
        found = write_report(
            loaded, video, output, start=start, end=end, crop=crop, progress=progress
        )
    print(
        f"{terminal.printable(output)}: mean error {found.error:.4f}, worst at frame "
        f"{found.worst_frame}, {terminal.counted(found.doubts, 'doubtful moment')}"
    )
    if found.redrawn:
        names = terminal.printable(", ".join(found.redrawn))
        print(f"No affine motion explains these, so their appearance changes: {names}")
