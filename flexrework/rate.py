"""The best rework rate.

The cost of the best policy is not convex in the rate, and it is often least at an end of the
range. So the search scans the whole range, then narrows in on each of its deepest dips.
"""

from types import SimpleNamespace

import numpy as np

from flexrework import checks
from flexrework.blocks import BLOCK, blockwise
from flexrework.checks import Array, Numbers
from flexrework.feasibility import OK, UNBOUNDED, slowest_rework_rate
from flexrework.plan import Plan, settled
from flexrework.scenario import Scenario
from flexrework.solver import check_call, optimum, solve

_POINTS = 24  # in each of the two grids of the scan
_DIPS = 3
_STEPS = 30  # of golden-section search, which leave a millionth of a grid step
_GOLDEN = (np.sqrt(5) - 1) / 2


def best_rework_rate(
    scenario: Scenario, rework: str = "async", *, max_rate: Numbers, errors: str = "raise"
) -> Plan:
    """The rework rate, lot size and backorder with the lowest cost together.

    The scenario's own rework rate is ignored. The search runs from the slowest rate that keeps
    up to ``max_rate``. A plant with no defects gets a rate of 0, and synchronous rework never
    gets a rate above that at which the defectives arrive, which would gain nothing.

    Args:
        scenario: One plant, or many as arrays.
        rework: As for :func:`solve`.
        max_rate: The fastest rework on offer, a finite number or an array.
        errors: As for :func:`solve`.

    Raises:
        InfeasibleError: Even ``max_rate`` cannot keep up, or the plant fails for another cause.

    Example:
        >>> from flexrework import paper
        >>> plan = best_rework_rate(paper.BASE.replace(defect_fraction=0.4), max_rate=40_000)
        >>> round(plan.rework_rate), round(plan.cost, 1)
        (2400, 16097.3)
    """
    check_call(scenario, rework)
    values = scenario.to_dict()
    del values["rework_rate"]
    values["max_rate"] = checks.checked("max_rate", max_rate, checks.POSITIVE)
    shape = checks.common_shape(values)
    rate = np.empty(shape)
    blockwise(lambda plant: [_search(plant, rework)], values, [rate], BLOCK // _DIPS)
    plan = solve(scenario.replace(rework_rate=rate), rework, errors="coerce")
    return settled(plan, errors, rate_name="max_rate")


def _search(plant: SimpleNamespace, rework: str) -> Array:
    """The best rate of each plant, or max_rate where none keeps up. Trials run along axis 0."""
    plant.rework_rate = plant.max_rate
    fastest, slowest = plant.max_rate, slowest_rework_rate(plant, rework)
    if rework == "sync":
        arrivals = plant.defect_fraction * np.minimum(plant.production_rate, plant.inspection_rate)
        fastest = np.fmin(fastest, np.maximum(arrivals, slowest))
    _, _, at_max, code = optimum(plant, rework)
    count = np.size(at_max)
    slowest, fastest = (np.broadcast_to(v, count) for v in (np.fmin(slowest, fastest), fastest))

    def cost(rates: Array) -> Array:
        plant.rework_rate = rates
        return np.asarray(np.fmin(optimum(plant, rework)[2], np.inf))

    # The price of rework depends on the rate, and the cycle's shape on its reciprocal, so one
    # grid is even in the logarithm and the other in the reciprocal.
    shares = np.linspace(0, 1, _POINTS)[:, None]
    inner = (shares[1:] + shares[:-1]) / 2
    by_ratio = slowest * (fastest / slowest) ** shares
    by_time = 1 / ((1 - inner) / slowest + inner / fastest)
    by_ratio[-1] = fastest
    grid = np.clip(np.sort(np.concatenate([by_ratio, by_time]), axis=0), slowest, fastest)
    scanned = np.concatenate([cost(rows) for rows in np.array_split(grid, len(grid) // _DIPS)])

    padded = np.pad(scanned, ((1, 1), (0, 0)), constant_values=np.inf)
    depth = np.where((scanned <= padded[:-2]) & (scanned <= padded[2:]), scanned, np.inf)
    dips = np.argsort(depth, axis=0, kind="stable")[:_DIPS]
    low, dip, high = (
        np.take_along_axis(grid, np.clip(dips + step, 0, len(grid) - 1), axis=0)
        for step in (-1, 0, 1)
    )

    # Golden-section search. The bracket runs from `low` to `high`, in either direction.
    point = low + _GOLDEN * (high - low)
    least = cost(point)
    for _ in range(_STEPS):
        trial = high + _GOLDEN * (low - high)
        tried = cost(trial)
        better = tried < least
        low, high = np.where(better, low, high), np.where(better, point, trial)
        point, least = np.where(better, trial, point), np.minimum(tried, least)

    # The grid's own points come first, so that an end of the range wins a tie.
    finalists = np.concatenate([dip, point])
    costs = np.concatenate([np.take_along_axis(scanned, dips, axis=0), least])
    best = finalists[np.argmin(costs, axis=0), np.arange(count)]
    best = np.where(((code == OK) | (code == UNBOUNDED)) & (best > 0), best, plant.max_rate)
    return np.where(plant.defect_fraction > 0, best, 0.0)
