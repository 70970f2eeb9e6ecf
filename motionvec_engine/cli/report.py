"""`motionvec report`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.program.files import check_name
from motionvec_engine.program.inputs import check_not_input, protect


def report(
    program: options.ProgramFile,
    video: options.Video,
    output: Annotated[Path, options.output_option("The page to write (.html).")],
    start: options.Start = None,
    end: options.End = None,
    crop: options.Crop = None,
    matrix: options.Matrix = None,
    as_is: options.AsIs = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the verdict and the doubtful moments as JSON.")
    ] = False,
) -> None:
    """Write a web page that shows whether to trust a result."""
    from motionvec_engine.loading import load
    from motionvec_engine.report import write_report

    loaded = load(program)
    protect([video])
    check_not_input(output)
    check_name(output)
    with terminal.progress_bar() as progress:
        found = write_report(
            loaded, video, output, start=start, end=end, crop=crop, matrix=matrix, as_is=as_is,
            progress=progress,
        )  # fmt: skip
    verdict = found.verdict
    assert verdict is not None
    if as_json:
        facts = {"error": found.error, "worst_frame": found.worst_frame, "doubts": found.moments}
        print(json.dumps({"grade": verdict.grade, "verdict": str(verdict), **facts}))
        return
    print(
        f"{terminal.printable(output)}: mean error {found.error:.4f}, worst at frame "
        f"{found.worst_frame}, {terminal.counted(found.doubts, 'doubtful moment')}"
    )
    if found.redrawn:
        names = terminal.printable(", ".join(found.redrawn))
        print(f"No affine motion explains these, so their appearance changes: {names}")
    print(f"Result: {verdict.grade}. {verdict.wrong:.1f}% of the picture is wrong.")
