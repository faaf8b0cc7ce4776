"""Solving each row of a user's table, and laying the results beside it."""

from dataclasses import replace
from typing import Any

import numpy as np

from flexrework.blocks import BLOCK
from flexrework.cycle import MODES
from flexrework.files.scenarios import checked_fields
from flexrework.files.table import Column, Table, progress
from flexrework.plan import Plan
from flexrework.rate import best_rework_rate
from flexrework.scenario import Scenario
from flexrework.solver import solve

_EXPLAINED = 1000  # failed rows beyond this many get their cause, but no remedy
_SIGNATURE = {"lot_size", "cycle_time", "cost_setup", "status"}  # the mark of an earlier output


def plan_table(table: Table, rework: str | None, max_rate: float | None) -> Table:
    """The table with its results added. Its ``problems`` gain the infeasible rows."""
    size = len(table.rows)
    asked = _asked_modes(table, rework)
    values, good = checked_fields(table, ignore_rate=max_rate is not None)
    modes, status = asked.copy(), np.empty(size, dtype=object)
    status[list(table.problems)] = list(table.problems.values())
    results: dict[str, Any] = {"rework": modes}

    def plan_for(rows: Any, mode: str) -> Plan:
        plant = Scenario(**{name: column[rows] for name, column in values.items()})
        if max_rate is None:
            return solve(plant, mode, errors="coerce")
        return best_rework_rate(plant, mode, max_rate=max_rate, errors="coerce")

    with progress("Solving", size) as bar:
        for part in np.array_split(np.arange(size), size // (4 * BLOCK) + 1):
            part = part[good[part]]
            undecided = part[asked[part] == "best"]
            after, alongside = (np.fmin(plan_for(undecided, m).cost, np.inf) for m in MODES)
            # Async wins a tie. If both fail, sync's remedy is the smaller change.
            keeps = (after <= alongside * (1 + 1e-12)) & (after < np.inf)
            modes[undecided] = np.where(keeps, "async", "sync")
            for mode in MODES:
                rows = part[modes[part] == mode]
                plan = plan_for(rows, mode)
                for name, column in _numbers(plan, with_rate=max_rate is not None).items():
                    if name not in results:
                        results[name] = np.full(size, np.nan)
                    results[name][rows] = column
                status[rows] = plan.status
                _note_failures(plan, rows, table.problems, optimised=max_rate is not None)
            bar.update(len(part))
    echoed = "rework" in table.fields and rework is None and not np.any(asked == "best")
    return _joined(table, results | {"status": status}, echoed)


def _asked_modes(table: Table, rework: str | None) -> Any:
    """Each row's mode: the option's, else its own cell's, else async."""
    asked = np.empty(len(table.rows), dtype=object)
    asked[:] = rework or "async"
    if rework is None and "rework" in table.fields:
        for index, cell in enumerate(table.fields["rework"].values):
            asked[index] = str(cell).strip().lower().removesuffix("hronous") or "async"
            if asked[index] not in (*MODES, "best"):
                asked[index] = cell
                table.problems.setdefault(index, f"rework is {cell!r}; give async, sync or best")
    return asked


def _numbers(plan: Plan, with_rate: bool) -> dict[str, Any]:
    names = ["rework_rate"] * with_rate + ["lot_size", "backorder", "cycle_time", "cost"]
    parts = {f"cost_{name}": part for name, part in plan.costs.items()}
    return {name: getattr(plan, name) for name in names} | parts


def _note_failures(plan: Plan, rows: Any, problems: dict[int, str], optimised: bool) -> None:
    status, rate = plan.status, "--max-rework-rate" if optimised else "rework_rate"
    for index in np.flatnonzero(np.isnan(plan.cost)).tolist():
        brief = len(problems) >= _EXPLAINED
        problems[int(rows[index])] = (
            status[index] if brief else plan.explain(index).replace("max_rate", rate)
        )


def _joined(table: Table, results: dict[str, Any], echoed: bool) -> Table:
    """The user's columns, then the results. An earlier output's results give way to the new.

    ``echoed`` says that the result's ``rework`` column repeats the user's own.
    """
    titles = {column.title for column in table.columns}
    stale = (
        results.keys() - {"rework_rate"} if titles >= _SIGNATURE else {"rework"} if echoed else ()
    )
    columns = []
    for column in table.columns:
        if column.title in stale:
            continue
        title = column.title
        if title in results:
            while title in titles:
                title = f"input_{title}"
            titles.add(title)
            table.notes.append(f"your column {column.title!r} is kept as {title!r}")
        columns.append(replace(column, title=title))
    return replace(table, columns=columns + [Column(*item) for item in results.items()])
