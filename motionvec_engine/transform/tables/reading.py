"""Tables as spreadsheets really save them: CSV or .xlsx."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.errors import MotionVecWarning
from motionvec_engine.program.files import PathLike
from motionvec_engine.transform.files import loose_key, read_bytes, unicode_text
from motionvec_engine.transform.tables.workbook import read_sheets

SEPARATORS = ",;\t|"
TITLE_ROWS = 50  # how far down the header is looked for
SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!)")
_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_END = "\uffff"


@dataclass(frozen=True)
class Row:
    number: int
    """As a spreadsheet shows it: the file's first row is 1."""
    cells: dict[str, str]
    """By column. Empty cells are left out."""
    problem: str | None = None


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]


def read_table(
    path: PathLike, is_known: Callable[[str], bool], encoding: str | None = None
) -> Table:
    """`is_known` says which headings are expected, and so tells the header from a title."""
    data = read_bytes(path, "table")
    if data.startswith(_WORKBOOK):
        sheets = (_Reading(rows, is_known) for rows in read_sheets(data, path))
        # The sheet that was open, unless another has more of the expected headings.
        best = max(sheets, key=lambda sheet: sheet.score[0], default=_Reading([], is_known))
    else:
        text, separators = _decode(data, path, encoding), SEPARATORS
        if hint := re.match(r'"?sep=(.)"?[^\S\r\n]*(\r\n?|\n)', text, re.IGNORECASE):
            separators, text = hint[1], text[hint.end() :]
        readings = [_split(text, separator, is_known, path) for separator in separators]
        best = max(readings, key=lambda reading: reading.score)
    if best.unclosed:
        raise MotionVecError(
            f"Row {len(best.records)} of {path} opens a quotation mark that never closes. "
            'Close it, or write a mark inside a cell twice: "".'
        )
    header = best.records[best.header] if best.records else []
    columns = [heading for heading in header if heading]
    for heading, count in Counter(map(loose_key, columns)).items():
        if count > 1:
            raise MotionVecError(
                f"{path} has {count} columns called {heading}. Rename or drop one."
            )
    rows = [
        # A note beside the table is no stray separator, if the cells come from a workbook.
        _row(number, header, record[: len(header)] if data.startswith(_WORKBOOK) else record)
        for number, record in enumerate(best.records, 1)
        if number > best.header + 1 and record and record != header
    ]
    rows = [row for row in rows if row.cells or row.problem]
    if not rows:
        raise MotionVecError(f"{path} has no rows. It needs a header, then a row for each variant.")
    return Table(columns, rows)


def _row(number: int, header: list[str], record: list[str]) -> Row:
    cells = {name: cell for name, cell in zip(header, record, strict=False) if name and cell}
    if len(record) <= len(header):
        return Row(number, cells)
    problem = (
        f"It has {len(record)} cells under {len(header)} headings. "
        "Put quotation marks around a cell that holds the separator."
    )
    return Row(number, cells, problem)


def _split(text: str, separator: str, is_known: Callable[[str], bool], path: PathLike) -> _Reading:
    lines = io.StringIO(f"{text}\n{_END}", newline=None)
    try:
        records = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise MotionVecError(f"{path} is not a CSV table: {error}.") from error
    unclosed = records[-1] != [_END]
    return _Reading(records[: None if unclosed else -1], is_known, unclosed)


class _Reading:
    """One sheet, or the text as one separator splits it."""

    def __init__(
        self, records: list[list[str]], is_known: Callable[[str], bool], unclosed: bool = False
    ) -> None:
        self.records, self.unclosed = [*map(_tidy, records)], unclosed
        filled = [sum(map(bool, record)) for record in self.records]
        known = [sum(is_known(c) for c in record if c) for record in self.records[:TITLE_ROWS]]
        self.header = 0
        if any(known):
            self.header = known.index(max(known))
        elif any(filled):
            usual = Counter(filter(None, filled)).most_common(1)[0][0]
            self.header = next(i for i, count in enumerate(filled) if count >= usual)
        width = len(self.records[self.header]) if self.records else 0
        ragged = sum(len(record) > width for record in self.records[self.header :])
        alike = sum(len(record) == width > 1 for record in self.records[self.header :])
        self.score = max(known, default=0), alike, -ragged


def _tidy(record: list[str]) -> list[str]:
    """Without padding, empty cells at the end, or the `="007"` that protects text in Excel."""
    cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip().strip("\ufeff\u200b")) for cell in record]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _decode(data: bytes, path: PathLike, encoding: str | None) -> str:
    if data.startswith(_OLD_WORKBOOK):
        raise MotionVecError(
            f"{path} is an old or a locked workbook. Save it as .xlsx with no password, or as CSV."
        )
    text = None if encoding else unicode_text(data)
    try:
        if text is None:
            text = data.decode(encoding or "cp1252")
            if not encoding:
                sample = re.findall(r"\w*[^\x00-\x7f]\w*", text)[0]
                message = (
                    f"{path} is not Unicode, so it was read as Windows-1252, as in {sample!r}. "
                    "If that is wrong, give --encoding."
                )
                warnings.warn(message, MotionVecWarning, stacklevel=2)
    except LookupError:
        raise MotionVecError(f"Unknown encoding {encoding!r}. Try cp1250 or shift_jis.") from None
    except UnicodeError:
        raise MotionVecError(
            f"{path} is not in the encoding {encoding or 'UTF-8 or Windows-1252'}. "
            "Save it as CSV UTF-8, or give its --encoding."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise MotionVecError(f"{path} is not text. Save the sheet as CSV, and give that file.")
    return unicodedata.normalize("NFC", text)
