"""The exact optimum, and the cost of any other policy.

With b = B/Q the cost per unit time is ``const + kD/Q + gD·b + Q·H(b)``. The best lot for a given
b is ``sqrt(kD/H)``, which leaves ``sqrt(H(b)) + q·b`` to minimise, with ``q = gD / 2·sqrt(kD)``.
H is quadratic on each of the net stock's two bands, so each band offers one candidate in closed
form, and the cheaper of the two is the global optimum.
"""

from typing import Any

import numpy as np

from flexrework import checks
from flexrework.blocks import blockwise
from flexrework.checks import Numbers
from flexrework.cycle import (
    MODES,
    Plant,
    bands_of,
    cost_parts,
    cycle_of,
    positive,
    rework_cost_per_item,
    waiting_costs,
)
from flexrework.feasibility import OK, UNBOUNDED, status_codes
from flexrework.plan import Plan, as_arrays, settled
from flexrework.scenario import Scenario

# H is 0 when stock is free to keep or to owe, and then no finite lot is best. This share of h,
# added to H, keeps rounding from pushing it below 0.
_ROUNDING = 1e-15


def solve(scenario: Scenario, rework: str = "async", errors: str = "raise") -> Plan:
    """The lot size and backorder with the lowest cost per unit time.

    Args:
        scenario: One plant, or many as arrays.
        rework: ``"async"`` reworks after the lot is inspected; ``"sync"`` starts at once.
        errors: ``"raise"`` stops at a plant with no plan. ``"coerce"`` gives it NaN, and its
            cause in ``plan.status``.

    Raises:
        InfeasibleError: A plant cannot keep up with its demand, or no finite lot is best.

    Example:
        The production example of the R package SCperf, which gives a lot of 100 at a cost of 400:

        >>> plant = Scenario(demand_rate=200, production_rate=1000, setup_cost=100, holding_cost=5)
        >>> plan = solve(plant)
        >>> round(plan.lot_size, 6), round(plan.cost, 6)
        (100.0, 400.0)
    """
    check_call(scenario, rework)
    shape = scenario.shape
    results = np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.int8)
    blockwise(lambda plant: optimum(plant, rework), scenario.to_dict(), results)
    lot, backorder, cost, codes = map(checks.frozen, results)
    return settled(Plan(scenario, rework, lot, backorder, cost, _codes=codes), errors)


def optimum(plant: Plant, rework: str) -> tuple[Numbers, Numbers, Numbers, Any]:
    """The best lot, its backorder, its cost and the status code."""
    h, w, demand = plant.holding_cost, plant.backorder_cost, plant.demand_rate
    cycle = cycle_of(plant, rework)
    lower, upper, lower_time = bands_of(cycle)
    defective, uninspected = waiting_costs(plant, cycle)
    waiting = defective + uninspected + _ROUNDING * h
    root = np.sqrt(plant.setup_cost * demand)
    q = plant.backorder_penalty * demand / root * 0.5

    # With b where the bands meet, these are the mean stocks owed and on hand.
    lower_weight = lower_time * 0.5
    upper_weight = 0.5 - lower_weight
    owed, on_hand = lower_weight * lower, upper_weight * upper
    both = h + w
    held = waiting + h * on_hand
    b1, value1 = _candidate(held + h * (lower - owed), h, both * lower_weight / lower, lower, q)
    b2, value2 = _candidate(
        held + w * owed, h - both * lower_time, both * upper_weight / upper, upper, q
    )
    b2 += lower
    value2 += q * lower
    value = np.fmin(value1, value2)
    b = np.fmax(b1, b2 * (value != value1))  # b2 >= b1, so this picks the winner's b
    root_h = value - q * b

    lot = root / root_h
    cost = demand * (plant.unit_cost + rework_cost_per_item(plant)) + 2 * root * value
    bounded = (root_h * root_h > 10 * _ROUNDING * h) & (lot + cost < np.inf) & (lot > 0)
    code = status_codes(cycle)
    code = code + ((code == OK) & ~bounded) * UNBOUNDED
    blank = 0.0 / (code == OK)  # 0 where there is a plan, NaN where there is none
    lot += blank
    return lot, b * lot, cost + blank, code


def _candidate(
    start: Numbers, slope: Numbers, curvature: Numbers, height: Numbers, q: Numbers
) -> tuple[Numbers, Numbers]:
    """A band's candidate x in [0, height], and sqrt(H) + q·x there.

    On the band, H(x) = start - slope·x + curvature·x². Where there is no stationary minimum the
    formula gives NaN or -inf, which the clipping turns into the band's start. Its end needs no
    look: that is either the next band's start, or the top, where the cost is rising.
    """
    half = slope * 0.5
    vertex = half / curvature
    least = start - half * vertex
    x = vertex - q * np.sqrt(least / (curvature * positive(curvature - q * q)))
    x = np.fmin(positive(x), height)
    return x, np.sqrt(start - x * (slope - positive(curvature * x))) + q * x


def evaluate(
    scenario: Scenario,
    lot_size: Numbers,
    backorder: Numbers = 0,
    rework: str = "async",
    errors: str = "raise",
) -> Plan:
    """The plan that follows a given policy, with its cost.

    Args:
        scenario: One plant, or many as arrays.
        lot_size: Q, a number or an array.
        backorder: B, a number or an array.
        rework: As for :func:`solve`.
        errors: As for :func:`solve`.

    Example:
        >>> plant = Scenario(demand_rate=200, production_rate=1000, setup_cost=100, holding_cost=5)
        >>> round(evaluate(plant, lot_size=200).cost, 6)
        500.0
    """
    check_call(scenario, rework)
    lot = checks.checked("lot_size", lot_size, checks.POSITIVE)
    owed = checks.checked("backorder", backorder, checks.NOT_NEGATIVE)
    shape = checks.common_shape(scenario.to_dict() | {"lot_size": lot, "backorder": owed})
    owed = np.broadcast_to(owed, shape)
    if np.any(forbidden := (owed > 0) & (scenario.backorder_cost == np.inf)):
        where = checks.first(forbidden)
        raise ValueError(
            f"backorder{checks.at(where)} is {owed[where]:.12g}, but backorder_cost is inf, which "
            "forbids backorders; give a backorder of 0 or a finite backorder_cost"
        )
    plant = as_arrays(scenario)
    with np.errstate(all="ignore"):
        codes = np.broadcast_to(status_codes(cycle_of(plant, rework)), shape)
        cost = sum(cost_parts(plant, rework, lot, owed).values())
    lot, owed, cost = (checks.frozen(np.where(codes == OK, v, np.nan)) for v in (lot, owed, cost))
    return settled(Plan(scenario, rework, lot, owed, cost, _codes=checks.frozen(codes)), errors)


def check_call(scenario: Scenario, rework: str) -> None:
    """Refuse a scenario that is not one, and an unknown kind of rework."""
    if not isinstance(scenario, Scenario):
        raise TypeError(f"scenario is a {type(scenario).__name__}; give a flexrework.Scenario")
    checks.check_choice("rework", rework, MODES)
