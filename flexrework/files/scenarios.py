"""From a file's columns to a scenario, with each bad row set aside."""

import os
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from flexrework import checks
from flexrework.checks import Array
from flexrework.fields import FIELDS, FOLLOW_HOLDING_COST, REQUIRED, contradictions
from flexrework.files.table import Table, read_table
from flexrework.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _FromFile(Scenario):
    table: "pd.DataFrame"
    problems: dict[int, str]


def read_scenarios(
    path: str | os.PathLike[str],
    *,
    errors: str = "raise",
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    keep: Collection[str] = (),
) -> _FromFile:
    """The plants in a CSV, TSV or xlsx file, as one :class:`Scenario` of arrays.

    It has two more attributes. ``table`` is a DataFrame of the plants' rows with every column,
    indexed by the row numbers that a spreadsheet shows. ``problems`` gives the cause for each
    row that was skipped, by its number.

    Args:
        path: The file. It is read as ``flexrework solve`` reads it.
        errors: ``"raise"`` stops at a bad row, and ``"skip"`` leaves it out.
        decimal: ``"."`` or ``","``, where the file does not show which is its decimal mark.
        sheet: The sheet's name, where several hold plants.
        encoding: The encoding of a text file, such as ``"cp1250"``.
        keep: Headers to leave unread, though they look like fields.

    Raises:
        ValueError: The file cannot be read without a guess, or a row is bad.
    """
    import pandas as pd

    checks.check_choice("errors", errors, ("raise", "skip"))
    table = read_table(path, decimal, sheet, encoding, keep)
    for note in table.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    values, good = checked_fields(table)
    problems = {table.rows[index]: text for index, text in sorted(table.problems.items())}
    if problems and errors == "raise":
        row, text = next(iter(problems.items()))
        raise ValueError(f"{path}: row {row}: {text} (errors='skip' leaves out bad rows)")
    frame = pd.DataFrame({i: column.values for i, column in enumerate(table.columns)})
    frame.columns = [column.title for column in table.columns]
    frame.index = pd.Index(table.rows, name="row")
    return _FromFile(
        **{k: v[good] for k, v in values.items()}, table=frame[good], problems=problems
    )


def checked_fields(table: Table, ignore_rate: bool = False) -> tuple[dict[str, Array], Any]:
    """The fields with blanks filled in, and which rows are good. It adds to the problems."""
    columns = {name: table.fields[name] for name in FIELDS if name in table.fields}
    values: dict[str, Array] = {}
    for name, column in columns.items():
        if name == "rework_rate" and ignore_rate:
            continue
        default = values["holding_cost"] if name in FOLLOW_HOLDING_COST else _default(name)
        values[name] = np.where(np.isnan(column.values), default, column.values)
        remedy = f"give {FIELDS[name].allowed.wording}"
        for index, text in column.unreadable.items():
            kind = "a formula with no stored result" if text.startswith("=") else "not a number"
            table.problems.setdefault(index, f"{name} is {text!r}, which is {kind}; {remedy}")
        for index in np.flatnonzero(~FIELDS[name].allowed.holds(values[name])).tolist():
            found = "blank" if np.isnan(value := values[name][index]) else f"{value:.12g}"
            table.problems.setdefault(index, f"{name} is {found}; {remedy}")
    if ignore_rate:
        values["rework_rate"] = np.ones(len(table.rows))
    for mask, name, complaint in contradictions({name: _default(name) for name in FIELDS} | values):
        for index in np.flatnonzero(mask).tolist():
            table.problems.setdefault(index, f"{name} {complaint}")
    good = np.ones(len(table.rows), dtype=bool)
    good[list(table.problems)] = False
    return values, good


def _default(name: str) -> Any:
    return np.nan if name in REQUIRED else getattr(Scenario, name) or 0.0
