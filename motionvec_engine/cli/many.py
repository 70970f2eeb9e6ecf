"""What commands with many outputs share: their options, and the closing table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from motionvec_engine.cli import terminal
from motionvec_engine.program import MotionVecError

if TYPE_CHECKING:
    from motionvec_engine.batch import Job, Result

Jobs = Annotated[
    int | None,
    typer.Option(
        "-j",
        "--jobs",
        min=1,
        metavar="N",
        show_default=False,
        help="Outputs to make at once. Default: one a core up to 4, or all that a cluster takes.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
]
Redo = Annotated[
    bool, typer.Option("--redo", help="Make again the outputs that an earlier run finished.")
]


def run_and_tabulate(
    work: Sequence[Job],
    header: Sequence[str],
    cells: Callable[[Any], Sequence[object]],
    *,
    jobs: int | None,
    scheduler: str | None,
    redo: bool,
    then: Callable[[Sequence[Result]], None] | None = None,
) -> None:
    """Run the jobs and print a row for each: its name, `cells(its value)` and how it ended.

    `then` gets the results, whether or not some jobs failed.
    """
    from motionvec_engine.batch import run_jobs

    with terminal.progress_bar() as progress:
        results = run_jobs(work, workers=jobs, scheduler=scheduler, redo=redo, progress=progress)
    rows, ends = [], Counter[str]()
    for job, result in zip(work, results, strict=True):
        for notice in result.notices:
            terminal.note(notice if job.name in notice else f"{job.name}: {notice}")
        if result.error is not None:
            end, figures = "failed", ["-"] * (len(header) - 1)
        else:
            end, figures = "skipped" if result.skipped else "done", [*map(str, cells(result.value))]
        ends[end] += 1
        rows.append([job.name, *figures, f"{end}: {result.error or job.output}"])
    terminal.print_table([*header, "Result"], rows)
    print(f"\n{ends['done']} done, {ends['skipped']} skipped as finished, {ends['failed']} failed")
    if then is not None:
        then(results)
    if ends["failed"]:
        raise MotionVecError(
            f"{ends['failed']} of {len(work)} failed; the table says why. "
            "The same command again tries only those."
        )
