"""One variant of a program, from plain data to a file; and a table's rows as such jobs."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from motionvec_engine.batch import Job
from motionvec_engine.cli.formats import OPTION_SUFFIXES, SUFFIXES, check_output, write_output
from motionvec_engine.loading import load
from motionvec_engine.program import MotionVecError, Program
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.transform import effects
from motionvec_engine.transform.files import loose_key, plain_key
from motionvec_engine.transform.parameters import bind, find
from motionvec_engine.transform.scripts import Script
from motionvec_engine.transform.tables.outputs import naming_columns, output_paths
from motionvec_engine.transform.tables.reading import SPREADSHEET_ERROR, Row, read_table
from motionvec_engine.transform.tables.workbook import NOT_COMPUTED
from motionvec_engine.words import find_words

_FILE = "file:"
"""Starts the name of a job's input that is a parameter's value."""
_WATCHED = "watched:"
"""Starts the name of one that only decides whether an earlier output is still current."""


@dataclass(frozen=True)
class Recipe:
    """What the command line asks for."""

    program: Path
    transformer: str
    params: Mapping[str, str]
    select: str | None = None
    audio: Path | None = None

    @cached_property
    def script(self) -> Script | None:
        name = self.transformer
        is_path = name.lower().endswith(".py") or os.path.dirname(name)
        if not is_path:
            try:
                effects.named(name)
                return None
            except MotionVecError:
                if not os.path.isfile(name):
                    raise
        return Script.from_path(name)

    def make(self, output: Path, progress: Callable[[str, int, int], None] | None = None) -> int:
        """Write one variant, and return its size in bytes."""
        params = self._spelled(self.params)
        inputs = [self.program, self.script.name if self.script else None, *params.values()]
        check_output(output, inputs, audio=self.audio)
        program = _loaded(self.program).copy()
        if self.script is None:
            select = params.pop("select", self.select)
            effect = effects.make(self.transformer, params)
            if isinstance(effect, effects.SetText) and not any(g.lettering for g in program.groups):
                program, select = _with_words(_loaded(self.program), select, effect.fonts)
                program = program.copy()
            effect.apply(program if select is None else program.select(select))
        else:
            program = self.script.run(program, self._for_script(params))
        audio = self.audio
        if output.suffix.lower() in OPTION_SUFFIXES["audio"] and params.get("audio"):
            audio = audio or Path(params["audio"])
        files = write_output(program, output, progress=progress, audio=audio)
        return sum(file.stat().st_size for file in files)

    def jobs(self, table_file: Path, output: str, encoding: str | None) -> list[Job]:
        """A job for each row. Whatever would fail them all is reported here, once."""
        _loaded(self.program)
        fixed, naming = self._spelled(self.params), naming_columns(output)
        table = read_table(
            table_file, lambda text: bool(self._known(text)) or loose_key(text) in naming, encoding
        )
        takes_any = self.script is not None and self.script.takes_any
        keys = {c: self._known(c) or (plain_key(c) if takes_any else "") for c in table.columns}
        unused = [c for c, key in keys.items() if not key and loose_key(c) not in naming]
        listed = ", ".join(each.name for each in self._parameters) or "none"
        if unused and not any(keys.values()):
            raise MotionVecError(
                f"No column of {table_file} ({', '.join(table.columns)}) is a parameter of "
                f"{self.transformer}. Choose from: {listed}."
            )
        if unused:
            message = f"Columns not used: {', '.join(unused)}. The parameters are: {listed}."
            warnings.warn(message, MotionVecWarning, stacklevel=2)
        own = {k: v for k, v in fixed.items() if k != "select" or self.script}
        bind(own, self._parameters, self.transformer, takes_any, later=keys.values())
        self._for_script({})
        paths = output_paths(table, output, SUFFIXES)
        check_output(paths[0], audio=self.audio)
        shared = self._shared_inputs()
        jobs = [
            self._job(row, path, shared, fixed, keys, table_file.parent)
            for row, path in zip(table.rows, paths, strict=True)
        ]
        # One row's output may be another row's art.
        read = {os.path.realpath(p) for job in jobs for p in (table_file, *job.inputs.values())}
        for job in jobs:
            if os.path.realpath(job.output) in read:
                raise MotionVecError(
                    f"The output of {job.name} would overwrite {job.output}, which is an input. "
                    "Choose another folder."
                )
        return jobs

    def _job(
        self,
        row: Row,
        output: Path,
        shared: Mapping[str, Path],
        fixed: Mapping[str, str],
        keys: Mapping[str, str],
        folder: Path,
    ) -> Job:
        cells = {keys[column]: cell for column, cell in row.cells.items() if keys[column]}
        files = {key: _file_named(value, Path()) for key, value in fixed.items()}
        files |= {key: _file_named(value, folder) for key, value in cells.items()}
        inputs = {f"{_FILE}{key}": path for key, path in files.items() if path and key != "text"}
        params = {k: v for k, v in {**fixed, **cells}.items() if f"{_FILE}{k}" not in inputs}
        broken = [key for key, cell in cells.items() if SPREADSHEET_ERROR.fullmatch(cell)]
        problem = row.problem
        if broken:
            problem = f"Its {broken[0]} is the spreadsheet error {cells[broken[0]]}. Mend the cell."
        if NOT_COMPUTED in cells.values():
            problem = (
                "A formula in it has no result. Open the workbook in a spreadsheet and save it."
            )
        settings = {"params": params, "select": self.select, "problem": problem}
        if self.script is None:
            settings["transformer"] = self.transformer
        return Job(f"row {row.number}", make_variant, output, {**shared, **inputs}, settings)

    def _shared_inputs(self) -> dict[str, Path]:
        inputs = {"program": self.program} | ({"audio": self.audio} if self.audio else {})
        if self.script is not None:
            inputs["transformer"] = Path(self.script.name)
            inputs |= {f"{_WATCHED}{i}": p for i, p in enumerate(self.script.files_mentioned())}
        return inputs

    @cached_property
    def _parameters(self) -> list[effects.Parameter]:
        return (
            self.script.parameters if self.script else effects.named(self.transformer).parameters()
        )

    def _known(self, name: str) -> str | None:
        """The parameter that a heading or a key spells."""
        if self.script is not None:
            return self.script.spelling(name)
        parameter = find(name, [*self._parameters, effects.Parameter("select", "text")])
        return parameter.name if parameter else None

    def _spelled(self, params: Mapping[str, str]) -> dict[str, str]:
        return {self._known(key) or key: value for key, value in params.items()}

    def _for_script(self, params: dict[str, str]) -> dict[str, str]:
        if self.script is None or self.select is None:
            return params
        if self.script.spelling("select") is None:
            raise MotionVecError(
                f"{self.transformer} has no parameter called select, so --select would do nothing. "
                "Add one, and use program.select(select)."
            )
        return {"select": self.select, **params}


def make_variant(
    output: Path,
    program: Path,
    transformer: Path | str,
    params: Mapping[str, str],
    select: str | None,
    problem: str | None,
    audio: Path | None = None,
    **files: Path,
) -> int:
    """One row of a table, wherever it runs."""
    if problem:
        raise MotionVecError(problem)
    given = {k.removeprefix(_FILE): str(p) for k, p in files.items() if k.startswith(_FILE)}
    return Recipe(program, str(transformer), {**params, **given}, select, audio).make(output)


@lru_cache(maxsize=1)
def _with_words(program: Program, select: str | None, fonts: str) -> tuple[Program, str | None]:
    """A program whose words were never looked for, such as a Lottie file, and what to select."""
    # Finding words regroups and renames, so what the user meant by a name is noted first.
    meant = [] if select is None else program.select(select, allow_empty=True)
    ids = ",".join(part.id for node in meant for part in node.parts)
    find_words(program := program.copy(), fonts or None)
    return program, ids or select


def _file_named(value: str, folder: Path) -> Path | None:
    """The file that a value names, looking in `folder` first. A plain word is never one."""
    path = Path(value.replace("\\", "/"))
    places = [folder / path, path] if path.suffix else []
    return next((place for place in places if os.path.isfile(place)), None)


def _loaded(path: Path) -> Program:
    """Read once for all the rows that a process gets, unless the file changes."""
    try:
        stamp: Any = path.stat().st_mtime_ns, path.stat().st_size, path.absolute()
    except OSError:
        stamp = None
    return _load(path, stamp)


@lru_cache(maxsize=1)
def _load(path: Path, _stamp: Any) -> Program:
    return load(path)
