"""The command line. A command is a function in a file of its own, listed in `COMMANDS`.

Command files import anything heavy inside the function, so that `--help` stays quick.
"""

from collections.abc import Callable
from typing import Annotated

import typer

from motionvec_engine.cli import correct, export, info, report, terminal, transform, vectorize
from motionvec_engine.process import memory
from motionvec_engine.program.inputs import protecting_inputs

COMMANDS: list[Callable[..., None]] = [
    vectorize.vectorize,
    info.info,
    report.report,
    correct.correct,
    transform.transform,
    export.export,
]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in COMMANDS:
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"motionvec {version('motionvec')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn the video of a motion graphic into an editable SVG motion program."""


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    if arguments is None:
        memory.tune()
    with terminal.plain_messages(), protecting_inputs():
        app(arguments, prog_name="motionvec")
