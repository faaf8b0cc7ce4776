"""Finding the header of a table, and which of its columns are fields."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import Any

from openpyxl.utils import get_column_letter

from flexrework.fields import FIELDS, REQUIRED

SEARCHED_ROWS = 100
SYMBOLS = {
    "D": "demand_rate",
    "P": "production_rate",
    "r": "defect_fraction",
    "P_R": "rework_rate",
    "k": "setup_cost",
    "c": "unit_cost",
    "m": "rework_cost",
    "h": "holding_cost",
    "f": "defective_holding_cost",
    "w": "backorder_cost",
    "g": "backorder_penalty",
    "h_u": "uninspected_holding_cost",
}
# Words that people use for an optional field. Such a column is never read, only asked about.
_LOOKALIKES = {
    "defect_fraction": r"defect(ive)?s?(rate|share|ratio|percent(age)?|pct|proportion)?",
    "backorder_cost": r"(shortage|backlog|stockout)cost",
    "unit_cost": r"(production|manufacturing|item)cost",
}


def _squashed(title: Any) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(title)).casefold())


_NAMES = {_squashed(name): name for name in (*FIELDS, "rework")}
_KNOWN = _NAMES | {_squashed(symbol): name for symbol, name in SYMBOLS.items()}


def field_of(title: Any) -> str | None:
    """The field that a title names, whatever its case, spaces and hyphens."""
    # A unit such as "%" changes what the numbers mean, so it must not be squashed away.
    return None if re.search(r"[%‰/]", str(title)) else _KNOWN.get(_squashed(title))


def score(row: Sequence[Any]) -> int:
    """How many fields a row names."""
    return len({field_of(title) for title in row[:16_384]} - {None})


def find_header(rows: Sequence[Sequence[Any]]) -> int:
    """The position of the first row that names the required fields, or else of the likeliest."""
    scores = [min(score(row), len(REQUIRED)) for row in rows]
    if not any(scores):
        raise ValueError(
            f"none of the first {SEARCHED_ROWS} rows is a header; add a row that names the "
            f"columns {', '.join(REQUIRED)}"
        )
    return scores.index(max(scores))


def fields_in(titles: Sequence[str], row: int, keep: Collection[str]) -> dict[str, int]:
    """The column of each field, once the header has been checked."""
    keep = {title.strip() for title in keep}
    found: dict[str, int] = {}
    others = {}
    for column, title in enumerate(titles):
        name = field_of(title)
        if title.strip() in keep:
            continue
        if name in found:
            raise ValueError(
                f"{name} is given twice, by {titles[found[name]]!r} in {cell(found[name], row)} "
                f"and by {title!r} in {cell(column, row)}; remove or rename one"
            )
        if name:
            found[name] = column
        elif not title.startswith(("input_", "cost_")):  # which an earlier output may have
            others[column] = title
    for column, title in others.items():
        if meant := _resembled(title, found):
            raise ValueError(
                f"the header {title!r} in {cell(column, row)} is nearly {meant!r}; rename it, "
                f"or pass it through unread with --keep {title!r}"
            )
    if missing := [name for name in REQUIRED if name not in found]:
        raise ValueError(
            f"the header in row {row} lacks {', '.join(missing)}; add a column for each"
        )
    return found


def _resembled(title: str, present: Collection[str]) -> str | None:
    text = _squashed(title)
    if text == "backorder":  # a result's name
        return None
    for match in get_close_matches(text, _NAMES.keys() - {"rework"}, n=1, cutoff=0.82):
        return _NAMES[match]
    bare = _squashed(re.split(r"[(\[,%]", title)[0])  # "w ($/year)" without its unit
    for name in sorted(FIELDS.keys() - set(present), key=len, reverse=True):
        alike = name in _LOOKALIKES and re.fullmatch(_LOOKALIKES[name], bare)
        if alike or _squashed(name) in text or _KNOWN.get(bare) == name:
            return name
    return None


def cell(column: int, row: int) -> str:
    """A cell as a spreadsheet names it."""
    return f"cell {get_column_letter(column + 1)}{row}"
