"""Numbers as people type them: 24,000 and 24 000, 0,6 and 0.6, 5%, $120, inf."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from flexrework.checks import Array

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[0-9.e+\-inf\n]*")
_DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")
_MONEY = re.compile(r"(?:US|R|[ACS])?\$|[€£¥₹₩₽₺]|\b(?:USD|EUR|GBP|CHF|JPY|SAR)\b")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other} '’])(?:\d{{2,3}}\1)*\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d{{1,3}})?"
    )
    for mark, other in _OTHER.items()
}


class Reading(NamedTuple):
    """What one cell says."""

    value: float  # if it is in doubt, with its mark read as the decimal mark
    proves: str = ""  # the decimal mark that the cell shows the file to use
    doubt: str = ""  # the mark that may be a decimal mark or may group thousands


@lru_cache(maxsize=65_536)
def read_text(text: str, decimal: str | None, percent: bool) -> Reading | None:
    """The number in a cell, NaN if it is blank, or None if it holds something else."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip(" \t\r\n\u200b\ufeff")
    if not text:
        return Reading(np.nan)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return Reading(-np.inf if text[0] == "-" else np.inf)
    shift = 2 if percent and text.endswith("%") else 0
    text = text[:-1] if shift else _MONEY.sub("", text.removeprefix("'"), count=1)
    text = text.strip().lower()
    values = {
        mark: float(Decimal(re.sub(rf"[{other} '’]", "", text).replace(mark, ".")).scaleb(-shift))
        for mark, other in _OTHER.items()
        if decimal in (None, mark)
        and _WRITTEN_WITH[mark].fullmatch(text)
        and re.match(r"[+-]?[.,]?\d", text)
    }
    if len(set(values.values())) == 2:
        mark = "." if "." in text else ","
        return Reading(values[mark], doubt=mark)
    for mark, value in values.items():
        return Reading(value, proves=mark if len(values) == 1 else "")
    return None


class NumberColumn:
    """A column that is read a chunk at a time. Its doubts wait for the end of the file."""

    def __init__(self, decimal: str | None, percent: bool) -> None:
        self.decimal, self.percent = decimal, percent
        self.proved: set[str] = set()
        self.unreadable: dict[int, str] = {}
        self.first_doubt: dict[str, tuple[int, str]] = {}
        self._doubts: dict[str, list[int]] = {mark: [] for mark in _OTHER}
        self._chunks: list[Array] = []
        self._size = 0

    def extend(self, cells: Sequence[Any]) -> None:
        """Read more cells. Those of a workbook may be numbers already."""
        values = self._read_plain(cells)
        if values is None:
            values = np.array([self._read(cell, i) for i, cell in enumerate(cells, self._size)])
        self._chunks.append(values)
        self._size += len(cells)

    def values(self, decimal: str) -> Array:
        """The whole column, given the file's decimal mark. Blank and unreadable cells are NaN."""
        values = np.concatenate(self._chunks)
        grouped = self._doubts[_OTHER[decimal]]
        values[grouped] = np.round(values[grouped] * 1000, 2)
        return values

    def _read(self, cell: Any, index: int) -> float:
        if type(cell) in (int, float):
            return float(cell)
        reading = read_text(str(cell), self.decimal, self.percent)
        if reading is None:
            self.unreadable[index] = str(cell)
            return np.nan
        if reading.proves:
            self.proved.add(reading.proves)
        if reading.doubt:
            self._doubts[reading.doubt].append(index)
            self.first_doubt.setdefault(reading.doubt, (index, cell))
        return reading.value

    def _read_plain(self, cells: Sequence[Any]) -> Array | None:
        """The usual chunk, with nothing but bare numbers and blanks, read in bulk."""
        try:
            text = "\n".join(cells)
            if self.decimal == "," or not _PLAIN.fullmatch(text):
                return None
            values = np.array([float(cell) if cell else np.nan for cell in cells])
        except (TypeError, ValueError):
            return None
        if self.decimal is None and "." in text:
            doubtful = [i for i, cell in enumerate(cells, self._size) if cell[-4:-3] == "."]
            doubtful = [i for i in doubtful if _DOUBTFUL.fullmatch(cells[i - self._size])]
            for index in doubtful[:1]:
                self.first_doubt.setdefault(".", (index, cells[index - self._size]))
            self._doubts["."] += doubtful
            if text.count(".") > len(doubtful):
                self.proved.add(".")
        return values
