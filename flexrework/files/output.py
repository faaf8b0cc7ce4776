"""Writing a table as CSV, as xlsx, or for a terminal."""

import csv
import datetime
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TextIO

import numpy as np
import xlsxwriter

from flexrework.files.source import SHEET_ROWS
from flexrework.files.table import CHUNK, Column, Table, progress

_SHOWN = 200  # rows, on a terminal
# What a spreadsheet would run as a formula. A signed number or a lone sign is harmless.
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d.,]*(?:[eE][+-]?\d+)?$))")


def check_target(target: Path, source: Path) -> None:
    """Refuse an output that cannot or must not be written, before any work is done."""
    if target.suffix.lower() not in (".csv", ".xlsx") or target.is_dir():
        raise ValueError(f"-o is {str(target)!r}; give a file that ends in .csv or .xlsx")
    if target.exists() and target.samefile(source):
        raise ValueError(f"-o is {str(target)!r}, which is the input; give another name")
    if not target.parent.is_dir():
        raise ValueError(f"-o is in {str(target.parent)!r}, which is no folder; make it first")


def write_file(table: Table, target: Path) -> None:
    """Write beside the target and then rename, so that a failure leaves an old file whole."""
    real = target.resolve()
    with tempfile.TemporaryDirectory(dir=real.parent, prefix=".flexrework-") as folder:
        draft = Path(folder, "draft")
        if target.suffix.lower() == ".xlsx":
            _write_xlsx(table, draft)
        else:
            # Excel needs the byte-order mark to show accents. Other tools prefer to have none.
            plain = all(str(cell).isascii() for column in table.columns for cell in _words(column))
            with open(draft, "w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
                write_csv(table, file)
        if real.exists():
            shutil.copymode(real, draft)
        os.replace(draft, real)


def _is_numeric(column: Column) -> bool:
    return isinstance(column.values, np.ndarray) and column.values.dtype == float


def _words(column: Column) -> Iterator[Any]:
    yield column.title
    yield from column.unreadable.values() if _is_numeric(column) else column.values


def _chunks(table: Table, as_text: bool) -> Iterator[Iterator[Sequence[Any]]]:
    with progress("Writing", len(table.rows)) as bar:
        for start in range(0, len(table.rows), CHUNK):
            columns = [_cells(column, start, start + CHUNK, as_text) for column in table.columns]
            yield zip(*columns, strict=True)
            bar.update(len(columns[0]))


def _cells(column: Column, start: int, stop: int, as_text: bool) -> list[Any]:
    """Some of a column's cells. An unreadable one is given back as the user wrote it."""
    values = column.values[start:stop]
    if not _is_numeric(column):
        return [_guarded(cell) for cell in values] if as_text else list(values)
    cells: list[Any] = values.tolist()
    if as_text and column.is_field:
        cells = [repr(value).removesuffix(".0") for value in cells]
    elif as_text:
        cells = [f"{value:.12g}" for value in cells]
    for index in np.flatnonzero(np.isnan(values)).tolist():
        text = column.unreadable.get(start + index, "")
        cells[index] = _guarded(text) if as_text and text else text
    return cells


def _guarded(cell: Any) -> str:
    """A cell as CSV text, with the apostrophe that keeps a spreadsheet from running it."""
    text = str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime.date) else str(cell)
    return f"'{text}" if _FORMULA.match(text) else text


def write_csv(table: Table, file: TextIO) -> None:
    """Write with commas and decimal points: inputs with every digit, and results with twelve."""
    # Told to end its lines with \n, the writer of Python 3.11 would not quote a cell with \r in it.
    writer = csv.writer(SimpleNamespace(write=lambda line: file.write(f"{line[:-2]}\n")))
    writer.writerow(_guarded(column.title) for column in table.columns)
    for rows in _chunks(table, as_text=True):
        writer.writerows(rows)


def _write_xlsx(table: Table, path: Path) -> None:
    if len(table.rows) >= SHEET_ROWS:
        raise ValueError(f"{len(table.rows):,} rows are more than a sheet holds; give -o a .csv")
    options = {"constant_memory": True, "tmpdir": path.parent, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(path, options) as book:
        sheet, bold = book.add_worksheet("plans"), book.add_format({"bold": True})
        clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        sheet.freeze_panes(1, 0)
        for x, column in enumerate(table.columns):
            sheet.set_column(x, x, min(max(len(column.title) + 2, 12), 40))
            sheet.write_string(0, x, column.title, bold)
        rows = (row for chunk in _chunks(table, as_text=False) for row in chunk)
        for y, row in enumerate(rows, start=1):
            for x, cell in enumerate(row):
                if isinstance(cell, datetime.datetime):
                    sheet.write_datetime(
                        y, x, cell, clock if cell.time() != cell.min.time() else None
                    )
                elif isinstance(cell, int | float) and math.isfinite(cell):
                    sheet.write(y, x, cell)
                elif cell != "" and sheet.write_string(y, x, str(cell)):
                    raise ValueError(
                        f"{table.columns[x].title!r} in row {table.rows[y - 1]} is too long for "
                        "a workbook's cell; give -o a .csv"
                    )


def for_terminal(table: Table) -> str:
    """The plans, then the parts of their cost, without the inputs."""
    import pandas as pd

    def shown(cell: Any) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else f"{cell:#.3g}" if 0 < cell < 1 else f"{cell:,.2f}"
        text = "".join(c if c.isprintable() else " " for c in str(cell))
        return text if len(text) <= 28 else f"{text[:27]}…"

    def block(columns: list[Column], prefix: str = "") -> str:
        frame = pd.DataFrame([map(shown, column.values[:_SHOWN]) for column in columns]).T
        frame.columns = [shown(column.title).removeprefix(prefix) for column in columns]
        frame.index = table.rows[:_SHOWN]
        frame.columns.name = "row"
        return str(frame.to_string(line_width=shutil.get_terminal_size().columns))

    first = max(i for i, column in enumerate(table.columns) if column.title == "rework")
    labels = [column for column in table.columns[:first] if not column.is_field]
    results = table.columns[first:]
    parts = [column for column in results if column.title.startswith("cost_")]
    blocks = [block(labels + [c for c in results if not c.title.startswith("cost_")])]
    if parts := [column for column in parts if np.any(column.values > 0)]:
        blocks.append(f"Parts of the cost\n{block(parts, 'cost_')}")
    if len(table.rows) > _SHOWN:
        blocks.append(
            f"These are the first {_SHOWN} of {len(table.rows):,} rows; -o saves them all."
        )
    return "\n\n".join(blocks)
