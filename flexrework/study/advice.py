"""Advice for one plant: a plan in whole items, and what another rework rate would save.

The model treats items as a liquid. That misleads when a lot has few items or few defectives, so
such a plan is run in the simulator. If the two disagree, the advice follows the simulator.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from flexrework import checks
from flexrework.costs import ITEM_COSTS
from flexrework.cycle import MODES, Rework
from flexrework.feasibility import InfeasibleError, rounded_up
from flexrework.plan import Plan
from flexrework.rate import best_rework_rate, slowest_rework_rate
from flexrework.scenario import Scenario, check_one_plant
from flexrework.simulation import simulate
from flexrework.solver import evaluate, solve

FEW = 200  # items or defectives in a lot
LARGEST_SIMULATED = 5000  # items in a lot
#: A gap under this share of the controllable cost may be the simulation's own noise.
NOISE = 0.03
_ITEMS, _FEWEST_CYCLES, _MOST_CYCLES, _SEED = 20_000, 12, 1000, 2019


class Priced(NamedTuple):
    """A plan in whole items, with the cost to expect of it."""

    plan: Plan
    cost: float  # the simulated cost, if the advice is simulated, and else the model's
    backlog: float  # the mean number of items owed, likewise
    spare_stock: float = 0  # what the simulator kept in hand


@dataclass(frozen=True)
class Advice:
    """What :func:`advise` returns.

    Attributes:
        exact: The model's optimum in each mode, feasible or not.
        by_the_model: The model's own choice, in whole items.
        best: The plan to follow at the plant's own rework rate. It has ``plan`` and ``cost``.
        at_other_rate: The same for a rework rate that would be cheaper, or None if none is.
        max_rate: The fastest rate that was tried.
        is_simulated: Whether the costs are the simulator's, and not the model's.
    """

    exact: dict[str, Plan]
    by_the_model: Priced
    best: Priced
    at_other_rate: Priced | None
    max_rate: float
    is_simulated: bool


def advise(
    scenario: Scenario,
    rework: Rework | None = None,
    *,
    max_rate: float | None = None,
    max_utilisation: float = 0.9,
) -> Advice:
    """The mode, whole lot and backorder to use, and what another rework rate would save.

    A lot of under 200 items, or with under 200 defectives, is simulated, up to a lot of 5,000.
    Where that moves the cost by over 3%, the plan is chosen by simulation among those nearby.

    Args:
        scenario: One plant.
        rework: The mode to use. By default, the cheaper.
        max_rate: The fastest rework on offer. By default, :func:`usual_max_rate`.
        max_utilisation: As for :func:`best_rework_rate`.

    Raises:
        InfeasibleError: The plant has no plan in that mode, or in either.
    """
    check_one_plant(scenario, "advise()")
    if rework is not None:
        checks.check_choice("rework", rework, MODES)
    exact: dict[str, Plan] = {mode: solve(scenario, mode, errors="coerce") for mode in MODES}
    allowed = [exact[rework]] if rework else list(exact.values())
    feasible = [plan for plan in allowed if plan.status == "ok"]
    if not feasible:
        raise InfeasibleError("; or, ".join(dict.fromkeys(plan.explain() for plan in allowed)))
    cheapest = feasible[0]
    if feasible[-1].cost < cheapest.cost - checks.ROUNDING * abs(cheapest.cost):
        cheapest = feasible[-1]

    is_simulated = has_few(cheapest) and cheapest.lot_size <= LARGEST_SIMULATED
    best = by_the_model = _priced(_in_whole_items(cheapest), is_simulated)
    # A plant that forbids backorders has no price for a shortage, so a search would invite them.
    if is_surprising(best) and scenario.backorder_cost < math.inf:
        searched = [_searched(_in_whole_items(plan)) for plan in feasible]
        best = min(searched, key=lambda priced: priced.cost)

    max_rate = max_rate or usual_max_rate(scenario, best.plan.rework)
    other = _at_a_cheaper_rate(best, max_rate, max_utilisation, is_simulated)
    return Advice(exact, by_the_model, best, other, max_rate, is_simulated)


def usual_max_rate(scenario: Scenario, rework: Rework = "async") -> float:
    """A fastest rework rate to try, where the user names none.

    It is the highest of the plant's own, four times the slowest that keeps up, and the multiple of
    demand that the paper's base case has.
    """
    slowest = slowest_rework_rate(scenario, rework)
    rates = [float(f"{rate:.3g}") for rate in (scenario.demand_rate * 40_000 / 4800, 4 * slowest)]
    return float(max(rate for rate in [*rates, scenario.rework_rate] if rate < math.inf))


def has_few(plan: Plan) -> bool:
    """Whether a lot has so few items or defectives that it does not flow like a liquid."""
    return bool(plan.lot_size < FEW or 0 < plan.lot_size * plan.scenario.defect_fraction < FEW)


def is_surprising(priced: Priced) -> bool:
    """Whether the simulator disagrees with the model."""
    return bool(abs(priced.cost - priced.plan.cost) > NOISE * priced.plan.controllable_cost)


def _in_whole_items(plan: Plan) -> Plan:
    """The cheapest plan, by the model, among the whole numbers on either side of this one's."""
    plans = []
    for lot in _either_side(max(plan.lot_size, 1)):
        owed = evaluate(plan.scenario, lot, "best", plan.rework).backorder
        plans += [evaluate(plan.scenario, lot, whole, plan.rework) for whole in _either_side(owed)]
    return min(plans, key=lambda whole: whole.cost)


def _either_side(number: float) -> tuple[int, int]:
    return math.floor(number), math.ceil(number)


def _priced(plan: Plan, is_simulated: bool) -> Priced:
    if not is_simulated:
        return Priced(plan, plan.cost, plan.mean_backlog)
    cycles = min(max(int(_ITEMS / plan.lot_size), _FEWEST_CYCLES), _MOST_CYCLES)
    run = simulate(plan, cycles=cycles, seed=_SEED)
    # The items' own costs have the planned mean, so their noise is left out.
    planned = sum(cost for part, cost in plan.costs.items() if part in ITEM_COSTS)
    return Priced(plan, planned + run.controllable_cost, run.mean_backlog, run.spare_stock)


def _searched(start: Plan) -> Priced:
    """Step to a neighbouring lot or backorder for as long as the simulator finds one cheaper."""

    @cache
    def priced(lot: int, owed: int) -> Priced:
        return _priced(evaluate(start.scenario, lot, owed, start.rework), is_simulated=True)

    lot, owed = int(start.lot_size), int(start.backorder)
    lot_step, owed_step = max(lot // 8, 1), max(owed // 3, 1)
    while True:
        steps = (lot_step, 0), (-lot_step, 0), (0, owed_step), (0, -owed_step)
        nearby = [(lot + a, owed + b) for a, b in steps if lot + a >= 1 and owed + b >= 0]
        cheapest = min(nearby, key=lambda policy: priced(*policy).cost)
        gain = priced(lot, owed).cost - priced(*cheapest).cost
        if gain < NOISE / 3 * start.controllable_cost:
            return priced(lot, owed)
        lot, owed = cheapest


def _at_a_cheaper_rate(
    own: Priced, max_rate: float, max_utilisation: float, is_simulated: bool
) -> Priced | None:
    """The model's best rate or, if the simulator disagrees there, the best of some faster ones."""
    plant, mode = own.plan.scenario, own.plan.rework
    found = best_rework_rate(
        plant, mode, max_rate=max_rate, max_utilisation=max_utilisation, errors="coerce"
    )
    if plant.defect_fraction == 0 or found.status != "ok":
        return None

    def at(rate: float) -> Priced:
        plan = solve(plant.replace(rework_rate=min(rounded_up(rate, 3), max_rate)), mode)
        return _priced(_in_whole_items(plan), is_simulated)

    trials = [at(found.rework_rate)]
    is_safe = plant.backorder_cost < math.inf or trials[0].backlog <= own.backlog
    if is_surprising(trials[0]) or not is_safe:
        rates = {min(multiple * found.rework_rate, max_rate) for multiple in (1.5, 2.5, 5, 10)}
        trials += map(at, sorted(rates))
    if plant.backorder_cost == math.inf:  # shortages have no price, so allow no more of them
        trials = [trial for trial in trials if trial.backlog <= own.backlog + 1e-3]
    least_saving = (NOISE if is_simulated else 0.001) * own.plan.controllable_cost
    cheaper = [trial for trial in trials if trial.cost < own.cost - least_saving]
    return min(cheaper, key=lambda trial: trial.cost, default=None)
