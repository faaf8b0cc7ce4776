"""A user's file as columns: the fields as numbers, and the others as they were."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from tqdm import tqdm

from flexrework.checks import check_choice
from flexrework.fields import FIELDS
from flexrework.files import headers
from flexrework.files.numbers import NumberColumn
from flexrework.files.source import MAX_BYTES, MAX_ROWS, Source
from flexrework.files.text import open_text
from flexrework.files.workbook import open_workbook

CHUNK = 5_000


@dataclass
class Column:
    """A column. A field's ``values`` are floats, NaN where a cell is blank or unreadable."""

    title: str
    values: Any
    is_field: bool = False
    unreadable: dict[int, str] = field(default_factory=dict)


@dataclass
class Table:
    """The rows under the header that are not empty."""

    columns: list[Column]
    rows: list[int]  # each one's number, as the user sees it
    problems: dict[int, str]  # what is wrong with a row, by its position
    notes: list[str]

    @property
    def fields(self) -> dict[str, Column]:
        """The columns that are read, by name."""
        return {column.title: column for column in self.columns if column.is_field}


def progress(action: str, total: int | None) -> Any:
    """A bar on standard error, which appears only on a terminal and once the work proves long."""
    return tqdm(
        desc=action, total=total, unit=" rows", unit_scale=True, delay=1, leave=False, disable=None
    )


def read_table(
    path: str | os.PathLike[str],
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    keep: Collection[str] = (),
) -> Table:
    """Read a file. A fault of the whole file raises ValueError, with the file's name."""
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    try:
        return _read(
            _open(path, sheet, encoding), decimal, [keep] if isinstance(keep, str) else keep
        )
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _open(path: str | os.PathLike[str], sheet: str | None, encoding: str | None) -> Source:
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        data = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)  # a pipe has no size
    if max(size, len(data)) > MAX_BYTES:
        raise ValueError(f"it is over the limit of {MAX_BYTES:,} bytes; split it")
    if not data.strip():
        raise ValueError("it is empty; give a header and a row for each product")
    if data.startswith(b"PK\x03\x04"):
        return open_workbook(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an xls workbook, or has a password; save it as plain xlsx or CSV")
    if sheet is not None:
        raise ValueError("it is text, so it has no sheets; leave out --sheet")
    return open_text(data, encoding)


def _read(source: Source, decimal: str | None, keep: Collection[str]) -> Table:
    head = list(islice(source.rows, headers.SEARCHED_ROWS))
    above = headers.find_header(head) + 1
    titles = [str(title) for title in head[above - 1]]
    names = {column: name for name, column in headers.fields_in(titles, above, keep).items()}
    numbers = {
        column: NumberColumn(decimal, percent=name == "defect_fraction")
        for column, name in names.items()
        if name in FIELDS
    }
    readers: list[Any] = [numbers.get(column, []) for column in range(len(titles))]
    table = Table([], [], {}, source.notes)
    surplus: dict[int, list[Any]] = {}
    rows = enumerate(chain(head[above:], source.rows), above + 1)
    body = _body(rows, len(titles), max(names) if source.delimiter else -1, table, surplus)
    with progress("Reading", source.expected_rows) as bar:
        while chunk := list(islice(body, CHUNK)):
            for reader, cells in zip(readers, zip(*chunk, strict=True), strict=True):
                reader.extend(cells)
            bar.update(len(chunk))
    if not table.rows:
        raise ValueError(f"there is nothing under the header in row {above}; add a product")

    mark = decimal or _decimal_mark(numbers, table.rows, source.delimiter)
    for column, (title, reader) in enumerate(zip(titles, readers, strict=True)):
        if column in numbers:
            table.columns.append(
                Column(names[column], reader.values(mark), True, reader.unreadable)
            )
        elif title.strip() or not _blank(reader):
            table.columns.append(Column(names.get(column, title), reader, column in names))
    for offset in range(max(map(len, surplus.values()), default=0)):
        cells = tuple((surplus.get(i, [])[offset:] or [""])[0] for i in range(len(table.rows)))
        table.columns += [] if _blank(cells) else [Column("", cells)]
    if source.delimiter:  # in a workbook, a cell to the side cannot have shifted the others
        problem = (
            "it has more cells than the header; "
            f"put quotes around any value with {source.delimiter!r} in it"
        )
        table.problems = dict.fromkeys(surplus, problem)
    return table


def _blank(cells: Collection[Any]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def _body(
    rows: Iterator[tuple[int, list[Any]]],
    width: int,
    last_field: int,
    table: Table,
    surplus: dict[int, list[Any]],
) -> Iterator[list[Any]]:
    """The rows that are not empty, at the header's width. It notes their numbers and surplus."""
    for number, row in rows:
        if _blank(row):
            continue
        if len(row) != width:
            if len(row) <= last_field:  # some programs trim blanks, but so does a cut-off file
                table.notes.append(f"row {number} ends early; missing cells count as blank")
                last_field = -1
            if not _blank(row[width:]):
                surplus[len(table.rows)] = row[width:]
            row = (row + [""] * width)[:width]
        table.rows.append(number)
        if len(table.rows) > MAX_ROWS:
            raise ValueError(f"it is over the limit of {MAX_ROWS:,} rows; split it")
        yield row


def _decimal_mark(numbers: dict[int, NumberColumn], rows: list[int], delimiter: str | None) -> str:
    """The mark that the file's other numbers show. It is needed only if a cell is in doubt."""
    proved = {mark for column in numbers.values() for mark in column.proved}
    if len(proved) == 1:
        return proved.pop()
    doubts = sorted(
        (rows[index], column, text, mark)
        for column, reader in numbers.items()
        for mark, (index, text) in reader.first_doubt.items()
    )
    for row, column, text, mark in doubts:
        if proved or mark != "." or delimiter != ",":  # commas between cells imply decimal points
            other = "," if mark == "." else "."
            raise ValueError(
                f"{headers.cell(column, row)} is {text!r}, and the file does not show what its "
                f"{mark!r} means; give --decimal '{other}' if it groups thousands, "
                f"or --decimal '{mark}' if it starts the decimals"
            )
    return "."
