"""The shape of one cycle, and what it costs.

Time is in shares of the cycle and stock in shares of the lot, so the shape does not depend on
the lot size, and an infinite rate is just a phase of length zero. The net stock runs through
three straight segments: while the lot is inspected, while only rework runs, and while idle.

Degenerate cycles give 0/0 or inf*0 here. ``fmin`` and ``positive`` skip the NaN and return the
limit, which keeps the code free of branches; callers silence NumPy's warnings.
"""

from functools import lru_cache
from types import SimpleNamespace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from flexrework.checks import Numbers
from flexrework.scenario import Scenario

Rework: TypeAlias = Literal["async", "sync"]
MODES: tuple[Rework, ...] = ("async", "sync")
#: A scenario, or a slice of one whose values are already checked.
Plant: TypeAlias = Scenario | SimpleNamespace


class Cycle(NamedTuple):
    """When each phase ends, and the stocks then. The net stock starts and ends at 0."""

    made: Numbers  # production ends
    inspected: Numbers  # inspection ends
    reworked: Numbers  # rework ends
    pile: Numbers  # the defective stock when inspection ends, which is its peak
    first: Numbers  # the net stock when inspection ends; negative if demand outruns good output
    second: Numbers  # the net stock when rework ends


class Bands(NamedTuple):
    """The net stock's range, cut at its middle corner. Within a band, time is spread evenly."""

    lower: Numbers  # the height of the lower band
    upper: Numbers  # the height of the upper band
    lower_time: Numbers  # the share of the cycle spent in the lower band


_zeros = lru_cache(maxsize=4)(np.zeros)


def positive(values: Numbers) -> Numbers:
    """The values, with 0 for any that is negative or NaN."""
    return np.fmax(values, _zeros(np.shape(values)))  # NumPy is much slower with a plain 0


def cycle_of(plant: Plant, rework: str) -> Cycle:
    """The cycle that the plant's flows make."""
    r = plant.defect_fraction
    made = plant.demand_rate / plant.production_rate
    inspected = np.maximum(made, plant.demand_rate / plant.inspection_rate)
    busy = positive(r * plant.demand_rate / plant.rework_rate)
    if rework == "async":
        reworked, pile = inspected + busy, r
    else:
        reworked = np.maximum(inspected, busy)
        pile = r * positive(1 - inspected / reworked)
    return Cycle(made, inspected, reworked, pile, 1 - inspected - pile, positive(1 - reworked))


def bands_of(cycle: Cycle) -> Bands:
    """How the cycle's time is spread over the levels of the net stock."""
    first, second = cycle.first, cycle.second
    corner = np.minimum(first, second)
    middle = positive(corner)
    # Each segment spends below the middle level the share of its height that lies below it.
    inspecting = cycle.inspected * np.fmin(corner / first, 1)
    dip = middle - corner
    reworking = (cycle.reworked - cycle.inspected) * positive(dip / (dip + second))
    return Bands(middle + dip, np.maximum(first, second) - middle, inspecting + reworking + middle)


def waiting_costs(plant: Plant, cycle: Cycle) -> tuple[Numbers, Numbers]:
    """What the defective and the uninspected stock cost per unit time, per item of the lot."""
    return (
        plant.defective_holding_cost * cycle.pile * cycle.reworked * 0.5,
        plant.uninspected_holding_cost * (cycle.inspected - cycle.made) * 0.5,
    )


def rework_cost_per_item(plant: Plant) -> Numbers:
    """r·m: the cost of rework, spread over every item made."""
    r = plant.defect_fraction
    return r * plant.rework_cost + positive(r * plant.rework_cost_slope * plant.rework_rate)


def cost_parts(plant: Plant, rework: str, lot: Numbers, backorder: Numbers) -> dict[str, Numbers]:
    """The cost per unit time of a policy, by component."""
    cycle = cycle_of(plant, rework)
    lower, upper, lower_time = bands_of(cycle)
    b = backorder / lot
    on_hand = owed = 0.0
    for bottom, height, time in (-b, lower, lower_time), (lower - b, upper, 1 - lower_time):
        top = bottom + height
        above = np.fmin(positive(top / height), 1)  # the share of the band that is above zero
        on_hand += time * above * (np.maximum(top, 0) + np.maximum(bottom, 0)) * 0.5
        owed += time * (1 - above) * (np.maximum(-top, 0) + np.maximum(-bottom, 0)) * 0.5
    defective, uninspected = waiting_costs(plant, cycle)
    return {
        "setup": plant.setup_cost * plant.demand_rate / lot,
        "production": plant.unit_cost * plant.demand_rate,
        "rework": rework_cost_per_item(plant) * plant.demand_rate,
        "holding": plant.holding_cost * on_hand * lot,
        "defective_holding": defective * lot,
        "uninspected_holding": uninspected * lot,
        "backorder": np.where(owed > 0, plant.backorder_cost * owed * lot, 0.0),
        "backorder_penalty": plant.backorder_penalty * plant.demand_rate * b,
    }
