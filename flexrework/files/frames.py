"""Solving a DataFrame, by the same steps as a file."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexrework import checks, labels
from flexrework.files.headers import layout_of
from flexrework.files.planning import CHOICES, plans_for, titles_beside
from flexrework.files.reading import columns_of, reader_for, settled_mark
from flexrework.files.source import SEARCHED_ROWS
from flexrework.files.table import Column, Table
from flexrework.files.titles import Wishes
from flexrework.files.totals import find_totals

# The messages are written for the command. These turn its options into the function's.
_ARGUMENTS = {
    r"--column (['\"])(.*?)=(\w+)\1": r"columns={\1\2\1: '\3'}",
    r"--keep (HEADER|(['\"]).*?\2)": r"keep=[\1]",
    r"--decimal ": "decimal=",
    r"--(column|keep)\b": r"\1=",
    r"\bcolumn=": "columns=",
}


def solve_table(
    frame: pd.DataFrame,
    rework: str | None = None,
    *,
    max_rate: float | None = None,
    columns: Mapping[str, str] | None = None,
    keep: Collection[str] = (),
    decimal: str | None = None,
) -> pd.DataFrame:
    """What ``flexrework solve`` does, for a DataFrame with a row for each plant.

    The result has the frame's index and columns, and then the plans. A missing value takes its
    field's default. A bad or infeasible row stays, with NaN for its plan and its cause in
    ``status``. Whatever the command would note on standard error is a warning.

    Args:
        frame: The plants. It is not changed.
        rework: ``"async"``, ``"sync"`` or ``"best"``, for the cheaper. By default, each row's own
            ``rework`` column, or else ``"async"``.
        max_rate: If given, each row's rework rate is chosen too, up to this.
        columns: Columns of any name, each with the field to read it as.
        keep: Columns to leave unread, though they look like fields.
        decimal: ``"."`` or ``","``, where numbers are text that does not show its decimal mark.

    Raises:
        ValueError: The columns cannot be read without a guess.

    Example:
        >>> plants = pd.DataFrame(
        ...     {"demand_rate": 200, "production_rate": [1000, 100], "setup_cost": 100},
        ...     index=["hinge", "bracket"],
        ... )
        >>> solve_table(plants.assign(holding_cost=5))[["lot_size", "status"]]
                 lot_size                     status
        hinge       100.0                         ok
        bracket       NaN  production cannot keep up
    """
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"frame is a {type(frame).__name__}; give a pandas DataFrame")
    if rework is not None:
        checks.check_choice("rework", rework, CHOICES)
    if decimal is not None:
        checks.check_choice("decimal", decimal, (".", ","))
    if max_rate is not None and np.ndim(checks.checked("max_rate", max_rate, checks.POSITIVE)):
        raise ValueError(f"max_rate has shape {np.shape(max_rate)}; give one number")
    try:
        table = _table_of(frame, Wishes(columns, keep), decimal)
    except ValueError as error:
        raise ValueError(_for_python(str(error))) from None
    plans = plans_for(table, rework, max_rate)

    results = dict(plans.results)
    own_modes = table.fields["rework"].values if "rework" in table.fields else None
    if "rework" in frame.columns and own_modes == list(results["rework"]):
        del results["rework"]  # so that the user's column stays where it is, with its dtype
        plans = plans._replace(results=results, echoes_modes=False)
    titles, renamed = titles_beside(list(frame.columns), plans)
    solved = frame.iloc[:, list(titles)].copy()
    if renamed:
        solved.columns = pd.Index(titles.values(), name=frame.columns.name)
    for name, values in results.items():
        solved[name] = values
    for note in *table.notes, *plans.notes, *renamed:
        labels.warn(_for_python(note))
    return solved


def _table_of(frame: pd.DataFrame, wishes: Wishes, decimal: str | None) -> Table:
    # Of a column's several levels, the last that has a name is its title.
    levels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    titles = [next((str(part) for part in label[::-1] if part != ""), "") for label in levels]
    samples = [_cells(column.iloc[:SEARCHED_ROWS]) for _, column in frame.items()]
    layout = layout_of(titles, samples, wishes, lambda i: f"column {i + 1}")

    readers = {}
    for i, (_, column) in enumerate(frame.items()):
        if i in layout.meanings or column.dtype.kind not in "fiu":  # text may label a total
            readers[i] = reader_for(layout, i, decimal)
            is_ready = column.dtype.kind in "fiu" and not isinstance(readers[i], list)
            readers[i].extend(
                column.to_numpy(float, na_value=np.nan) if is_ready else _cells(column)
            )
    rows = list(frame.index)
    mark = decimal or settled_mark(readers, ",", lambda i, row: f"{titles[i]!r} at {rows[row]!r}")
    found, notes = columns_of(titles, layout, readers, mark, percent=set())
    if frame.index.dtype.kind not in "fiu":  # it may hold the products' names
        found[-1] = Column("", rows)
    table = Table([found[i] for i in sorted(found)], rows, {}, [*layout.notes, *notes])
    totals = find_totals(table)
    problems = dict.fromkeys(totals.positions, "it is a total, and not a product")
    return replace(table, problems=problems, notes=[*table.notes, *totals.notes])


def _cells(column: pd.Series) -> list[Any]:
    """A column's values, with an empty text for each that is missing."""
    return ["" if gap else value for value, gap in zip(column.tolist(), column.isna(), strict=True)]


def _for_python(message: str) -> str:
    for option, argument in _ARGUMENTS.items():
        message = re.sub(option, argument, message)
    return message
