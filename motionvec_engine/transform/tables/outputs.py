"""The file that each row makes. No cell can lead out of the folder that the user chose."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path

from motionvec_engine.program.errors import unknown_choice
from motionvec_engine.transform.files import loose_key
from motionvec_engine.transform.tables.reading import Row, Table

FILE_COLUMNS = "output", "filename"
"""Headings that name the output and nothing else."""
LONGEST = 150  # bytes from one cell; file systems allow 255 for the whole name
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def output_paths(table: Table, output: str, suffixes: Collection[str]) -> list[Path]:
    """A different path for each row.

    `output` is a folder, which gets SVGs; a file, whose name gets the row's; or a pattern such as
    `out/{name}.mp4`.
    """
    path, column = Path(output), _name_column(table.columns)
    is_folder = path.suffix.lower() not in suffixes
    taken: set[str] = set()
    paths = []
    for row in table.rows:
        if _PLACEHOLDER.search(output):
            wanted = _filled(output, table, row)
            wanted = wanted.with_name(f"{wanted.name}.svg") if is_folder else wanted
        else:
            cell, suffix = row.cells.get(column, ""), ".svg" if is_folder else path.suffix
            own = next((end for end in suffixes if cell.lower().endswith(end)), "")
            if is_folder and own and loose_key(column) in FILE_COLUMNS:
                suffix = own
            name = _safe(cell[: len(cell) - len(own)], row) + suffix
            wanted = path / name if is_folder else path.with_name(f"{path.stem}-{name}")
        # Windows and macOS do not tell letter cases apart.
        while str(wanted).casefold() in taken:
            wanted = wanted.with_stem(f"{wanted.stem}-{row.number}")
        taken.add(str(wanted).casefold())
        paths.append(wanted)
    return paths


def naming_columns(output: str) -> list[str]:
    """The headings, as loose keys, that are there to name the outputs."""
    return [*map(loose_key, _PLACEHOLDER.findall(output)), *FILE_COLUMNS, "name"]


def _name_column(columns: list[str]) -> str:
    by_key = {loose_key(column): column for column in columns}
    return next((by_key[key] for key in naming_columns("") if key in by_key), columns[0])


def _filled(pattern: str, table: Table, row: Row) -> Path:
    cells = {"row": str(row.number)} | {loose_key(c): row.cells.get(c, "") for c in table.columns}

    def fill(match: re.Match[str]) -> str:
        if loose_key(match[1]) not in cells:
            raise unknown_choice("column", match[1], [*table.columns, "row"])
        return _safe(cells[loose_key(match[1])], row)

    return Path(_PLACEHOLDER.sub(fill, pattern))


def _safe(cell: str, row: Row) -> str:
    """One part of a path that every file system takes."""
    name = re.sub(r'[\x00-\x1f\x7f-\x9f\\/:*?"<>|]+', "_", cell)
    name = name.encode(errors="replace")[:LONGEST].decode(errors="ignore").strip(" ._~-")
    return f"_{name}" if _DEVICES.match(name) else name or f"row-{row.number}"
