"""A model's results as tables, and the rows of its sensitivity analysis."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flexrework.model.optimum import Problem
from flexrework.model.parameters import SOLVERS, completed, flows_for, is_number
from flexrework.model.plan import NUMBERS, ModelPlan, row_of

if TYPE_CHECKING:
    import pandas as pd

#: The results that are compared, each with the relative change that the search cannot tell from 0.
_COMPARED = {"lot_size": 1e-6, "backorder": 1e-6, "cost": 1e-11}


def table_of(inputs: Sequence[dict[str, Any]], plans: Sequence[ModelPlan | str]) -> "pd.DataFrame":
    """A row for each set of inputs, with its plan or the cause of having none."""
    import pandas as pd

    rows = [row_of(plan) if isinstance(plan, ModelPlan) else {"status": plan} for plan in plans]
    table = pd.DataFrame([row | given for row, given in zip(rows, inputs, strict=True)])
    solved = [name for row in rows if "cost" in row for name in row]
    table = table.reindex(columns=[*dict.fromkeys([*inputs[0], *NUMBERS, *solved, "status"])])
    parts = {f"cost_{part}" for plan in plans if isinstance(plan, ModelPlan) for part in plan.costs}
    for part in parts:  # a plan that lacks a part pays nothing for it
        table[part] = table[part].fillna(0).where(table["status"] == "ok")
    return table


def changed_values(
    problem: Problem, base: ModelPlan, names: Sequence[str], shares: Sequence[float]
) -> list[dict[str, Any]]:
    """The parameter, the change and the new value of each row of a sensitivity table."""
    values = completed(problem.values)
    fixed = {k: v for k, v in values.items() if k not in problem.random and k not in problem.choose}
    scalable = {k: v for k, v in fixed.items() if is_number(v) and 0 < abs(v) < math.inf}
    for name in names:
        if name not in scalable:
            raise ValueError(
                f"{name} is {fixed.get(name, 'random or chosen')}, so it cannot change by a share; "
                "give its values to sweep()"
            )
    rows = []
    for name in names or [name for name in scalable if _matters(name, problem)]:
        is_count = _is_count(name, problem, base)
        for share in shares:
            value = scalable[name] * (1 + share)
            if is_count:
                value = round(value)
            change = value / scalable[name] - 1 if is_count else share
            rows.append({"parameter": name, "change": change, "value": value})
    return rows


def _matters(name: str, problem: Problem) -> bool:
    """Whether the flows or the solver use a parameter. Neither prices what cannot happen."""

    def can_differ(name: str, neutral: float) -> bool:
        return name in problem.random or name in problem.choose or problem.values[name] != neutral

    used = {
        "backorder_penalty": can_differ("backorder_cost", math.inf),
        "backorder_share": can_differ("backorder_share", 1),
        "lost_sale_cost": can_differ("backorder_share", 1),
        "deterioration_cost": can_differ("deterioration_rate", 0),
    }
    return name in problem.read or used.get(name, name in SOLVERS)


def _is_count(name: str, problem: Problem, base: ModelPlan) -> bool:
    """Whether the flows need a whole number, as ``range`` does: they refuse the same as a float."""
    values = base._lot.values
    if isinstance(values[name], float):
        return False
    try:
        flows_for(problem.function, base.lot_size, {**values, name: float(values[name])}, set())
    except (TypeError, IndexError):
        return True
    return False


def with_changes(table: "pd.DataFrame", base: ModelPlan) -> "pd.DataFrame":
    """The table with each result's change from the base plan. A rise from 0 has no percentage."""
    percents = {}
    for name, noise in _COMPARED.items():
        before = getattr(base, name)
        change = 100 * (table[name] - before) / (abs(before) or math.nan)
        is_same = (table[name] - before).abs() <= noise * abs(before)
        percents[f"{name}_change_percent"] = change.mask(is_same, 0.0)
    kept = ["parameter", "change", "value", *_COMPARED, *base.chosen]
    return table.reindex(columns=kept).assign(**percents, status=table["status"])
