"""The rows of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from flexrework.files.headers import SEARCHED_ROWS, score
from flexrework.files.source import MAX_UNPACKED_BYTES, SHEET_ROWS, Source


def open_workbook(data: bytes, sheet: str | None) -> Source:
    """Choose the sheet, and start reading."""
    with _damage_reported():
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to {unpacked:,} bytes, and the limit is {MAX_UNPACKED_BYTES:,}; "
            "save the sheet as CSV"
        )
    with _damage_reported():
        sheets = {s.title: s for s in _load(data, formulas=True).worksheets}
        sizes = {name: s.max_row for name, s in sheets.items()}
        tables = [name for name, s in sheets.items() if _has_header(s)]
    if sheet is None:
        if len(tables) > 1:
            raise ValueError(f"the sheets {tables} each hold plants; choose one with --sheet")
        sheet = [*tables, *sheets, ""][0]
    if sheet not in sheets:
        raise ValueError(f"there is no sheet {sheet!r}; give --sheet one of {list(sheets)}")
    notes = [f"only the sheet {sheet!r} was read"] * (len(sheets) > 1)
    return Source(_rows(sheets[sheet], data), sizes[sheet], notes=notes)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl raises whatever the broken part runs into
        raise ValueError(
            f"it cannot be read as an xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from None


def _load(data: bytes, formulas: bool) -> Any:
    # It warns of styles and extensions that it would drop on saving, and we never save.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record too few, which would cut the table short
    yield from sheet.iter_rows()


def _has_header(sheet: Any) -> bool:
    return any(score([c.value for c in row]) > 2 for row in islice(_cells(sheet), SEARCHED_ROWS))


def _rows(sheet: Any, data: bytes) -> Iterator[list[Any]]:
    """A formula gives its stored result. With none it stays as text, and is not taken as blank."""
    results = None
    previous: list[Any] = []
    with _damage_reported():
        merged = _merged_downwards(sheet)
        for index, row in enumerate(_cells(sheet)):
            if results is None and any(cell.data_type == "f" for cell in row):
                results = islice(_cells(_load(data, formulas=False)[sheet.title]), index, None)
            stored = next(results) if results else row
            values = [
                _value(written if result.value is None and result.data_type == "n" else result)
                for written, result in zip(row, stored, strict=True)
            ]
            for column in merged.get(index + 1, ()):
                values += [""] * (column - len(values))
                values[column - 1] = previous[column - 1] if column <= len(previous) else ""
            yield values
            previous = values


def _merged_downwards(sheet: Any) -> dict[int, list[int]]:
    """For each row, the columns that it shares with the row above. Both count from 1."""
    ranges, tail = set(), b""
    with sheet._get_source() as xml:  # a sheet that is streamed has no merged_cells
        while block := xml.read(1 << 20):
            ranges.update(re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', tail + block))
            tail = block[-60:]
    merged = defaultdict(list)
    for letters, top, bottom in ranges:
        for row in range(int(top) + 1, min(int(bottom), SHEET_ROWS) + 1):
            merged[row].append(column_index_from_string(letters.decode()))
    return merged


def _value(cell: Any) -> Any:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}d}"  # a code, shown with leading zeros
    return "" if cell.value is None else cell.value
