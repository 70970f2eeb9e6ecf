"""How commands speak: results to standard output; progress, notices and errors to the other."""

from __future__ import annotations

import io
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from motionvec_engine.process.faults import known_cause, report_bug
from motionvec_engine.process.signals import stopping_cleanly
from motionvec_engine.program.errors import MotionVecWarning

REFUSED, BUG, INTERRUPTED = 1, 70, 130
"""Exit statuses."""


def printable(text: object) -> str:
    """One line with no control codes, since names come from users' files."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def file_size(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.{int(size < 1e4)}f} kB"


def note(message: object) -> None:
    print(f"Note: {printable(message)}", file=sys.stderr)


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show notices once each and any error as a sentence. A kill cleans up like Ctrl-C."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # Legacy code pages lack most of Unicode.
            stream.reconfigure(errors="backslashreplace")
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, MotionVecWarning):
            show_other(message, category, *place)
        elif str(message) not in shown:
            shown.add(str(message))
            note(message)

    try:
        with stopping_cleanly(), warnings.catch_warnings():
            warnings.simplefilter("always", MotionVecWarning)
            warnings.showwarning = show  # type: ignore[assignment]
            yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        cause = known_cause(error)
        lines = (cause or report_bug(error)).split("\n")
        print("Error:", "\n".join(map(printable, lines)), file=sys.stderr)
        sys.exit(REFUSED if cause else BUG)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yield `progress(stage, done, total)`. A log gets one line a stage in place of the bar."""
    if not sys.stderr.isatty():
        stages: set[str] = set()

        def log(stage: str, done: int, total: int) -> None:
            if stage not in stages:
                stages.add(stage)
                print(f"{stage[:1].upper()}{stage[1:]}...", file=sys.stderr, flush=True)

        yield log
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        auto_refresh=False,  # Its thread would keep the vectorizer from forking.
    ) as bar:
        task, due = bar.add_task("Starting", total=None), 0.0

        def advance(stage: str, done: int, total: int) -> None:
            nonlocal due
            title = stage[:1].upper() + stage[1:]
            if title != bar.tasks[0].description:
                bar.reset(task, description=title)
                due = 0.0
            bar.update(task, completed=done, total=total or None)
            if time.monotonic() > due:
                bar.refresh()
                due = time.monotonic() + 0.2

        yield advance


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns, one line a row however narrow the terminal, so that `grep` works."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell + " " * (w - cell_len(cell)) for cell, w in zip(line, widths, strict=True))
        print("  ".join(cells).rstrip())
