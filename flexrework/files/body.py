"""The rows under the header: which are products, and their cells column by column."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from flexrework.fields import REQUIRED
from flexrework.files.headers import Header, Layout, check_units
from flexrework.files.numbers import is_number, is_share
from flexrework.files.source import MAX_ROWS, MAX_UNTITLED, Row, is_blank
from flexrework.files.table import Column, rows_named
from flexrework.files.titles import TOLD, Wishes, tidied, units_in

# Two cells that one number with a comma in it would make: 1,200 or 0,6.
_SPLIT_NUMBER = re.compile(r"(?:^|,) ?\D?(?:[1-9]\d{0,2},\d{3}(?:\.\d+)?|0,\d+)(?=,|$)")
_SCALED = re.compile(r"000|thousand|million|\b[kKM](?:[$€£]|EUR|USD)")


class Body:
    """Goes through the rows once, and remembers what it finds on the way."""

    def __init__(
        self, header: Header, layout: Layout, wishes: Wishes, delimiter: str | None
    ) -> None:
        self._titles, self._meanings = header.titles, layout.meanings
        self._wishes, self._delimiter = wishes, delimiter
        self._required = [i for i, meaning in layout.meanings.items() if meaning.field in REQUIRED]
        untitled = [i for i, title in enumerate(header.titles) if not title.strip()]
        #: The positions of the cells that ``products`` gives. Any other cell is a stray.
        self.kept = sorted(set(range(len(header.titles))) - set(untitled[MAX_UNTITLED:]))
        self.numbers: list[int] = []  # of the products' rows
        self.in_percent: set[int] = set()  # the columns that a row of units puts in percent
        self._is_kept = set(self.kept)
        self._problems: dict[int, str] = {}
        self._skipped: dict[str, list[int]] = defaultdict(list)
        self._short: list[int] = []
        self._wordy: list[int] = []  # rows that may be headers in words that we do not know
        self._wide: dict[int, tuple[int, bool]] = {}  # the width, and whether a number looks split
        self._strays: dict[int, dict[int, Any]] = defaultdict(dict)  # by column, then by row
        self._other_table = 0  # the row of a header that differs from the first

    def products(self, rows: Iterable[Row]) -> Iterator[list[Any]]:
        """The kept cells of each row that is a product."""
        width, probe = len(self._titles), self._required[0]
        is_whole = len(self.kept) == width
        for number, cells in rows:
            starts_with_a_digit = probe < len(cells) and str(cells[probe])[:1].isdigit()
            is_plain = starts_with_a_digit and self.numbers  # the first row may hold units
            if not is_plain and not self._is_product(number, cells):
                continue
            if self._other_table:
                self._problems[len(self.numbers)] = (
                    f"it is in a second table, from row {self._other_table}, whose columns differ "
                    "from the first's; give that table a file or a sheet of its own"
                )
            if len(cells) != width or not is_whole:
                cells = self._fitted(number, cells)
            self.numbers.append(number)
            if len(self.numbers) > MAX_ROWS:
                raise ValueError(f"it is over the limit of {MAX_ROWS:,} rows; split it")
            yield cells

    def _is_product(self, number: int, cells: list[Any]) -> bool:
        if is_blank(cells):
            return False
        if self._wishes.score(cells) >= 3:
            self._other_table = 0 if self._repeats_the_header(cells) else number
            if not self._other_table:
                self._skipped["it repeats the header"].append(number)
            return bool(self._other_table)
        if not self.numbers and self._is_row_of_units(number, cells):
            self._skipped["it holds units, and no numbers"].append(number)
            return False
        words = {str(cells[i]).strip() for i in self._required if i < len(cells)} - {""}
        if len(words) == len(REQUIRED) and not any(map(is_number, words)):
            self._wordy.append(number)
        return True

    def _repeats_the_header(self, cells: list[Any]) -> bool:
        """Whether the same columns are the same fields, in the same units."""
        found = {i: m for i, cell in enumerate(cells) if cell and (m := self._wishes.meaning(cell))}
        unchanged = {i for i in found if tidied(cells[i]) in map(tidied, self._titles[i : i + 1])}
        ours = {i: (meaning.field, meaning.units) for i, meaning in self._meanings.items()}
        theirs = {
            i: (m.field, m.units) for i, m in found.items() if i in ours or i not in unchanged
        }
        # Right under the header, a row of symbols may name only some of the columns.
        return theirs == ours if self.numbers else theirs.items() <= ours.items()

    def _is_row_of_units(self, number: int, cells: list[Any]) -> bool:
        texts = {
            i: str(cells[i]) for i in self._meanings if i < len(cells) and str(cells[i]).strip()
        }
        units = {i: units_in(text, strictly=False) for i, text in texts.items()}
        has_units = any(units.values()) or any(map(_SCALED.search, texts.values()))
        if any(map(is_number, texts.values())) or not has_units:
            return False
        untold = {i: found for i, found in units.items() if self._meanings[i].way != TOLD}
        for i, found in untold.items():
            in_percent = ("share", "%") in (found or ())
            if _SCALED.search(texts[i]) or (in_percent and not is_share(self._meanings[i].field)):
                raise ValueError(
                    f"row {number} gives {self._titles[i]!r} in {texts[i]!r}; give plain amounts, "
                    "or read the column as it is with --column 'HEADER=FIELD'"
                )
        check_units({f"{self._titles[i]!r} in row {number}": u or () for i, u in untold.items()})
        self.in_percent |= {i for i, found in units.items() if found == (("share", "%"),)}
        return True

    def _fitted(self, number: int, cells: list[Any]) -> list[Any]:
        """The kept cells of a row that is not as wide as the header. Its strays are set aside."""
        position, width = len(self.numbers), len(self._titles)
        for i, cell in enumerate(cells):
            if cell != "" and i not in self._is_kept and str(cell).strip():
                self._strays[i][position] = cell
        if self._delimiter:  # in a workbook, a cell to the side cannot have shifted the others
            if len(cells) <= max(self._meanings):  # a program may trim blanks, or be cut off
                self._short.append(number)
            elif not is_blank(cells[width:]):
                self._problems.setdefault(position, self._too_wide())
            elif len(cells) > width:
                split = self._delimiter == "," and _SPLIT_NUMBER.search(",".join(cells))
                # If the row is filled to its last column, a stray comma is just as likely.
                self._wide[position] = len(cells), bool(split) and is_blank(cells[width - 1 :])
        return [cells[i] if i < len(cells) else "" for i in self.kept]

    def _too_wide(self) -> str:
        return (
            "it has more cells than the header; "
            f"put quotes around any value with {self._delimiter!r} in it"
        )

    def _unusually_wide(self) -> dict[int, bool]:
        """The rows with more blanks at their end than others, and whether a number looks split."""
        usual = len(self._titles)
        if len(self._wide) == len(self.numbers) > 1:  # some programs end every row with a comma
            usual = min(width for width, _ in self._wide.values())
        return {position: split for position, (width, split) in self._wide.items() if width > usual}

    def problems(self) -> dict[int, str]:
        """What is wrong with a row as a whole, by its position."""
        split = [position for position, is_split in self._unusually_wide().items() if is_split]
        return dict.fromkeys(split, self._too_wide()) | self._problems

    def notes(self) -> Iterator[str]:
        """Which rows were skipped, and which are in doubt."""
        for why, numbers in self._skipped.items():
            yield f"skipped {rows_named(numbers)}: {why}"
        if self._wordy:
            yield (
                f"check the plans below {rows_named(self._wordy)}: if that is the header of a "
                "second table, they were read under the first header; "
                "give that table a file of its own"
            )
        if self._short:
            others = f", as do {len(self._short) - 1:,} more" if self._short[1:] else ""
            yield f"row {self._short[0]} ends early{others}; missing cells count as blank"
        wide = [self.numbers[i] for i, is_split in self._unusually_wide().items() if not is_split]
        if wide:
            yield (
                f"check {rows_named(wide)}: there are more cells than in the header and the other "
                f"rows, so a value with {self._delimiter!r} in it may have shifted the rest"
            )

    def stray_columns(self) -> dict[int, Column]:
        """The cells under no title, by their column's position. The furthest share one column."""
        positions = sorted(self._strays)
        columns = {i: self._strays[i] for i in positions[:MAX_UNTITLED]}
        rest: dict[int, list[str]] = defaultdict(list)
        for i in positions[MAX_UNTITLED:]:
            for row, cell in self._strays[i].items():
                rest[row].append(str(cell))
        if rest:
            columns[positions[-1]] = {row: " | ".join(cells) for row, cells in rest.items()}
        rows = range(len(self.numbers))
        return {i: Column("", [cells.get(row, "") for row in rows]) for i, cells in columns.items()}
