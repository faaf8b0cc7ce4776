"""What a text file and a workbook both become: rows of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

MAX_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
SHEET_ROWS = 1_048_576  # the xlsx format's own limit


@dataclass
class Source:
    """The rows of a file, blank ones included, so that their count is the user's row number."""

    rows: Iterator[list[Any]]
    expected_rows: int | None
    delimiter: str | None = None  # None in a workbook
    notes: list[str] = field(default_factory=list)  # what the user should know was assumed
