"""Telling the reader which plant a chapter is about."""

import math
import textwrap
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

import numpy as np

from flexrework.cycle import Rework
from flexrework.fields import FIELDS
from flexrework.notebook.output import say, show_markdown
from flexrework.rate import slowest_rework_rate
from flexrework.scenario import Scenario
from flexrework.solver import solve
from flexrework.study.units import Units, plain

if TYPE_CHECKING:
    from flexrework.study.advice import Advice


def show_plant(plant: Scenario, units: Units, rework: Rework | None = "async") -> None:
    """Show the plant as code that a reader can copy, and say so if it cannot keep up.

    Args:
        plant: One plant.
        units: From :func:`units_of`.
        rework: The mode in which to check the plant, or None for no check.
    """
    lines = ["import flexrework as fr", "", "plant = fr.Scenario("]
    for name, value in _telling_fields(plant).items():
        symbol = FIELDS[name].symbol or "m per unit of P_R"
        lines.append(f"    {name}={_as_code(value)},  # {symbol}")
    lines.append(f")  # time is counted in {plain(units.periods)}")
    show_markdown("\n".join(["```python", *lines, "```"]))
    if rework and (plan := solve(plant, rework, errors="coerce")).status != "ok":
        verdict = "As it stands, this plant has no plan"
        if solve(plant, "sync", errors="coerce").status == "ok":
            verdict = "This plant keeps up only with synchronous rework. After the lot"
        say(f"**{verdict}:** {plan.explain()}.")


def link_to_explorer(plant: Scenario, units: Units, rework: Rework = "async") -> None:
    """Show a link that opens the book's explorer at this plant."""
    values = {name: f"{value:.12g}" for name, value in _telling_fields(plant).items()}
    values |= {"rework": rework, "time_unit": plain(units.period)}
    values["currency"] = plain(units.cost.removesuffix(f"per {units.period}")).strip()
    say(f"[Open this plant in the explorer](../book/explorer.md#{urlencode(values)}).")


def show_advice(advice: "Advice", units: Units) -> None:
    """Show what :func:`flexrework.advise` found, with each reason for caution."""
    from flexrework.study.report import report  # it loads SciPy, which most chapters do not need

    show_markdown(report(advice, units))


def _telling_fields(plant: Scenario) -> dict[str, float]:
    return {k: v for k, v in plant.given_fields().items() if v != FIELDS[k].default}


def require_plan(plant: Scenario, units: Units, rework: Rework = "async") -> None:
    """Stop the chapter if the plant has no plan in this mode, after showing which plant it is."""
    plan = solve(plant, rework, errors="coerce")
    if plan.status != "ok":
        show_plant(plant, units, rework=None)
        plan.handle_errors("raise")


def show_values(**values: Any) -> None:
    """Show some variables as code, so that the code after them can be copied and run."""
    lines = []
    for name, value in values.items():
        if isinstance(value, str):
            text = f'"{value}"'
        elif np.iterable(value):
            text = f"[{', '.join(map(_as_code, value))}]"
        else:
            text = _as_code(value)
        lines.append(textwrap.fill(f"{name} = {text}", 80, subsequent_indent="    "))
    show_markdown("\n".join(["```python", *lines, "```"]))


def _as_code(number: Any) -> str:
    return 'float("inf")' if number == math.inf else f"{number:.12g}"


def with_rework(plant: Scenario) -> Scenario:
    """The plant, with a rework station supposed if it has none. The page then says so."""
    if plant.rework_rate > 0:
        return plant
    troubled = plant.replace(
        defect_fraction=0.4 * (1 - plant.scrap_fraction), rework_rate=plant.demand_rate
    )
    slowest = slowest_rework_rate(troubled, errors="coerce")
    rate = float(f"{2 * (slowest if slowest > plant.demand_rate else plant.demand_rate):.2g}")
    say(f"This plant has no rework station, so this page supposes one with a rate of {rate:,.12g}.")
    return plant.replace(rework_rate=rate)


def with_defects(plant: Scenario) -> Scenario:
    """The plant, with defectives supposed if it makes none. The page then says so."""
    if plant.defect_fraction > 0:
        return plant
    share = float(f"{0.1 * (1 - plant.scrap_fraction):.2g}")
    say(f"""**This plant makes no defectives, so it has nothing to rework.** To show what would
        happen if it did, what follows supposes a defect fraction of {share:g}.""")
    if plant.rework_rate == math.inf:  # no price can be put on that rate
        plant = plant.replace(rework_rate=None)
    return with_rework(plant).replace(defect_fraction=share)
