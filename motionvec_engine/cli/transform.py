"""`motionvec transform`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from motionvec_engine.cli import options, terminal
from motionvec_engine.cli.formats import SUFFIXES
from motionvec_engine.cli.many import Jobs, Redo, Scheduler, run_and_tabulate
from motionvec_engine.process.cores import core_count
from motionvec_engine.program import MotionVecError
from motionvec_engine.program.inputs import protect


def _list_effects(asked: bool) -> None:
    if not asked:
        return
    from motionvec_engine.transform.effects import EFFECTS

    for name, effect in EFFECTS.items():
        print(f"{name}: {effect.summary()}")
        for each in effect.parameters():
            value = "(required)" if each.required else each.default
            choices = f" One of: {', '.join(each.choices)}." if each.choices else ""
            print(f"    {f'{each.name}={value}':24}{each.doc}{choices}")
    raise typer.Exit


def transform(
    program: options.ProgramFile,
    transformer: Annotated[
        str,
        typer.Argument(
            metavar="SCRIPT.py|EFFECT",
            help="A Python file that defines transform(program, **params), or an effect's name.",
        ),
    ],
    output: Annotated[
        str,
        options.output_option(
            f"The suffix picks the format: {' '.join(SUFFIXES)}. "
            "With --table, a folder, or a pattern such as 'out/{name}.mp4'.",
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Give a parameter. Repeat it for more."),
    ] = None,
    select: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="The objects for an effect: IDs, names or colours, between commas. Default: all.",
        ),
    ] = None,
    audio: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Sound for a video. Default: the parameter called audio, if any."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            metavar="ROWS.csv", help="CSV or .xlsx: a variant a row, a parameter a column."
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The table's, unless it is Unicode or Windows-1252."),
    ] = None,
    page: Annotated[
        Path | None, options.option("FILE.html", "Write a page that shows every variant.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    redo: Redo = False,
    effects: Annotated[
        bool,
        typer.Option(
            "--effects", callback=_list_effects, is_eager=True, help="List the effects and exit."
        ),
    ] = False,
) -> None:
    """Change a program with a script or an effect, once or for each row of a table."""
    from motionvec_engine.cli.variants import Recipe

    given = dict(map(_setting, settings or []))
    recipe = Recipe(program, transformer, given, select, audio)
    if table is None:
        if scheduler or encoding or page:
            raise MotionVecError("--scheduler, --encoding and --page are for a --table. Give one.")
        with terminal.progress_bar() as progress:
            size = recipe.make(Path(output), progress)
        print(terminal.printable(f"{output}: {terminal.file_size(size)}"))
        return
    from motionvec_engine.cli.variants_page import check_page, write_page

    work = recipe.jobs(table, output, encoding)
    if page is not None:
        protect([table, program])
        check_page(page)
    run_and_tabulate(
        work,
        ["Row", "Size"],
        lambda size: [terminal.file_size(size)],
        # A row needs little memory, so every core gets a worker.
        jobs=jobs or (None if scheduler else core_count()),
        scheduler=scheduler,
        redo=redo,
        then=None if page is None else partial(write_page, page, table.name, work),
    )


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise MotionVecError(f"--set takes KEY=VALUE, such as factor=2, and not {text!r}.")
    return key.strip(), value
