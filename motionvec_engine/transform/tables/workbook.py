"""The sheets of an .xlsx workbook, with each cell as a spreadsheet shows it."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from motionvec_engine.program import MotionVecError
from motionvec_engine.program.files import PathLike
from motionvec_engine.program.limits import check_file_size

NOT_COMPUTED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""
_LOCAL_DATE = "mm-dd-yy"  # the built-in format that each country shows in its own way
_LITERAL = r'"[^"]*"|\\.|\[[^\]]*\]|[_*].'


def read_sheets(data: bytes, path: PathLike) -> list[list[list[str]]]:
    """The rows of each visible sheet, starting with the sheet that was open when it was saved."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise MotionVecError(f"Reading {path} needs the package openpyxl. Use CSV.") from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_file_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl passes over
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            shown = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            shown.sort(key=lambda sheet: sheet is not values.active)
            return [_rows(sheet, formulas[sheet.title]) for sheet in shown]
    except MotionVecError:
        raise
    except Exception as error:  # A damaged workbook fails in zip, in XML or in openpyxl.
        raise MotionVecError(
            f"{path} is not an .xlsx workbook that can be read. Save it again as .xlsx or CSV."
        ) from error


def _rows(values: Any, formulas: Any) -> list[list[str]]:
    # Some programs write a wrong size, and openpyxl would stop at it.
    values.reset_dimensions()
    formulas.reset_dimensions()
    return [
        [
            NOT_COMPUTED if own.data_type == "f" and _is_unset(cell) else _shown(cell)
            for cell, own in zip(row, written, strict=True)
        ]
        for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    ]


def _is_unset(cell: Any) -> bool:
    """A formula whose result is empty text has the type of text."""
    return cell.value is None and cell.data_type == "n"


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).upper()
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    if isinstance(value, datetime.date | datetime.time):
        return _moment(value, cell.number_format)
    return re.sub(r"_x000D_\n?", "\n", str(value))


def _number(value: float, pattern: str) -> str:
    """With its pattern's zeros, decimals, thousands, percentage and currency."""
    parts = re.fullmatch(
        rf"((?:{_LITERAL}|[^0#?])*)([#,]*0[#,0]*|#)(?:\.(0*)(#*))?((?:{_LITERAL}|[^0#?/,])*)",
        pattern.split(";")[0],
    )
    if parts is None:
        return f"{value:.15g}"
    before, whole, fixed, optional, after = (part or "" for part in parts.groups())
    amount = Decimal(f"{abs(value):.15g}") * (100 if "%" in re.sub(_LITERAL, "", after) else 1)
    places = len(fixed) + len(optional)
    rounded = (amount * 10**places).to_integral_value(ROUND_HALF_UP) / 10**places
    digits, _, decimals = f"{rounded:{',' * (',' in whole)}.{places}f}".partition(".")
    decimals = decimals.rstrip("0").ljust(len(fixed), "0")
    figure = digits.zfill(whole.count("0")) + f".{decimals}" * bool(decimals)
    return "-" * (value < 0) + _literal(before) + figure + _literal(after)


def _moment(value: Any, pattern: str) -> str:
    pattern = "yyyy-mm-dd" if pattern == _LOCAL_DATE else pattern.split(";")[0]
    tokens = re.findall(rf"{_LITERAL}|AM/PM|y+|m+|d+|h+|s+|.", pattern, re.IGNORECASE)
    kinds = [token[0].lower() for token in tokens if token[0].isalpha()]
    hours = "%I" if "am/pm" in pattern.lower() else "%H"
    shown, seen = [], 0
    for token in tokens:
        if not token[0].isalpha():
            shown.append(_literal(token))
            continue
        kind, length = kinds[seen], len(token)
        is_minutes = kinds[seen - 1 : seen] == ["h"] or kinds[seen + 1 : seen + 2] == ["s"]
        codes = {
            "y": ["%y", "%y", "%Y"], "d": ["%d", "%d", "%a", "%A"], "h": [hours], "s": ["%S"],
            "m": ["%M"] if is_minutes else ["%m", "%m", "%b", "%B"], "a": ["%p"],
        }.get(kind, [token])  # fmt: skip
        text = value.strftime(codes[min(length, len(codes)) - 1])
        shown.append(text.removeprefix("0") if length == 1 else text)
        seen += 1
    return "".join(shown)


def _literal(text: str) -> str:
    """Quoted and escaped text as it is, a currency's sign, and no padding or colours."""

    def plain(match: re.Match[str]) -> str:
        currency = re.match(r"\[\$([^-\]]*)", match[0])
        kept = {'"': match[0][1:-1], "\\": match[0][1:]}.get(match[0][0], "")
        return currency[1] if currency else kept

    return re.sub(_LITERAL, plain, text)
