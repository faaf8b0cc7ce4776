"""Whether a plant can meet its demand, and what would mend it if not."""

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from flexrework.checks import Numbers
from flexrework.cycle import Cycle, Plant, cycle_of

#: A plan's status. Its code is its position here.
STATUSES = (
    "ok",
    "rework cannot keep up",
    "inspection cannot keep up",
    "production cannot keep up",
    "no finite lot is best",
)
OK, SLOW_REWORK, SLOW_INSPECTION, SLOW_PRODUCTION, UNBOUNDED = np.arange(5, dtype=np.int8)

# A plant exactly on the boundary is feasible, even if rounding puts it a few bits over.
_SLACK = 1e-12


class InfeasibleError(ValueError):
    """The plant has no plan. The message names the cause and the value that would mend it."""


def status_codes(cycle: Cycle) -> Any:
    """The code of the earliest stage that cannot keep up with demand, or OK."""
    return np.maximum(
        (cycle.reworked > 1 + _SLACK) * SLOW_REWORK,
        (cycle.inspected >= 1) * SLOW_INSPECTION + (cycle.made >= 1),
    )


def slowest_rework_rate(plant: Plant, rework: str) -> Numbers:
    """The rate at which rework ends exactly with the cycle."""
    time = 1 - cycle_of(plant, rework).inspected if rework == "async" else 1
    return plant.defect_fraction * plant.demand_rate / time


def explain(plant: Plant, rework: str, code: int, rate_name: str = "rework_rate") -> str:
    """Why one plant has no plan, and the remedy."""
    if code == SLOW_REWORK:
        with np.errstate(all="ignore"):
            slowest = slowest_rework_rate(plant, rework) * (1 - _SLACK / 10)
        # Rounded up, so that the number in the message works when it is typed in.
        enough = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(slowest))
        remedy = (
            f"{rate_name} is {plant.rework_rate:.12g}; "
            f"with {rework} rework it must be at least {enough:.12g}"
        )
    elif code == UNBOUNDED:
        remedy = (
            "a larger lot is always cheaper, or the numbers overflow; give backorder_cost "
            f"(now {plant.backorder_cost:.12g}) and defective_holding_cost "
            f"(now {plant.defective_holding_cost:.12g}) values above 0, in moderate units"
        )
    else:
        name = "production_rate" if code == SLOW_PRODUCTION else "inspection_rate"
        remedy = (
            f"{name} is {getattr(plant, name):.12g}; "
            f"it must be above demand_rate, {plant.demand_rate:.12g}"
        )
    return f"{STATUSES[code]}: {remedy}"
