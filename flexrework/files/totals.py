"""Finding the rows that sum up others, and so are not products."""

import re
from typing import NamedTuple

import numpy as np

from flexrework.fields import REQUIRED
from flexrework.files.table import Table, rows_named

_WORDS = (
    r"(?:grand |sub[- ]?)?total\w{0,2}|sum|summ?a|summe|somme|soma|gesamt\w*|zwischensumme|totaal"
    r"|razem|celkem|összesen|yhteensä|toplam|итого|всего|合計|合计|总计|小計|합계|average|mean|avg|σ|∑"
    r"|overall|all products|all items"
)
_LABEL = re.compile(rf"(?<!\w)(?:{_WORDS})(?!\w)")
_ONLY_A_LABEL = re.compile(rf"\W*(?:{_WORDS})\W*")


class Totals(NamedTuple):
    """The positions of the rows that are totals, and notes on those that only may be."""

    positions: list[int]
    notes: list[str]


def find_totals(table: Table) -> Totals:
    """A row is a total if it is labelled as one, and its demand is the sum of the rows above.

    Either sign alone earns only a note, since a product may be called Total.
    """
    required = np.array([table.fields[name].values for name in REQUIRED])
    demand = np.nan_to_num(required[0], posinf=0)
    labelled = _labelled(table)
    positions: list[int] = []
    doubtful: list[int] = []
    before = np.concatenate([[0], np.cumsum(demand)])  # the demand in the rows before each
    start, in_totals = 0, 0.0  # where the present group began, and the demand in the totals so far
    for i, is_only_a_label in labelled.items():
        group, whole = before[i] - before[start], before[i] - in_totals
        sums = [group, whole, whole / max(i - len(positions), 1), group / max(i - start, 1)]
        if i == 0:  # a total at the top
            sums = [before[-1] - demand[0]] if len(demand) > 2 else []
        matches = bool(np.isclose(demand[i], sums, rtol=1e-4, atol=0).any())
        has_gaps = bool(np.isnan(required[:, i]).any())
        # "Total Care 5" may have the same demand as the one product above it.
        is_sure = is_only_a_label or (i - start > 1 and np.isclose(demand[i], sums[:2]).any())
        if (matches and is_sure) or (is_only_a_label and has_gaps and i > 0):
            positions.append(i)
            start, in_totals = i + 1, in_totals + demand[i]
        elif is_only_a_label:
            doubtful.append(i)

    last = len(demand) - 1
    if last - len(positions) >= 2 and last not in labelled and demand[last] > 0:
        others = np.delete(required[:, :last], positions, axis=1).sum(axis=1)
        if np.count_nonzero(np.isclose(required[:, last], others) & np.isfinite(others)) >= 2:
            (positions if _lacks_a_name(table, last) else doubtful).append(last)
    note = "may be a total, and not a product; if so, remove it or ignore its plan"
    return Totals(
        positions, [f"{rows_named([table.rows[i] for i in doubtful])} {note}"] if doubtful else []
    )


def _labelled(table: Table) -> dict[int, bool]:
    """The rows with a word for a total in them, in order, and whether a cell has nothing else."""
    found: dict[int, bool] = {}
    for column in table.columns:
        cells = column.unreadable if column.is_numeric else dict(enumerate(column.values))
        if not _LABEL.search("\n".join(map(str, cells.values())).lower()):
            continue
        for i, cell in cells.items():
            if _LABEL.search(text := str(cell).lower()):
                found[i] = found.get(i, False) or bool(_ONLY_A_LABEL.fullmatch(text))
    return dict(sorted(found.items()))


def _lacks_a_name(table: Table, position: int) -> bool:
    """Whether the row is blank in the first column of text, which every row before it fills."""
    names = next((column.values for column in table.columns if not column.is_field), None)
    if names is None or str(names[position]).strip():
        return False
    return all(str(name).strip() for name in names[:position])
