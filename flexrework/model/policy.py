"""The long-run numbers of one lot size, and the best level at which to start its cycles."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq, minimize_scalar

from flexrework.checks import ROUNDING
from flexrework.model.lot import Lot
from flexrework.model.search import Trial

#: The numbers that do not fall as the opening level rises. The others do not rise.
_RISING = "max_stock", "fill_rate"
# A depth runs from 0 at the highest feasible level to 1 at the lowest.
_HAIR = 1e-7  # a depth that shows which way the cost leaves an end
_DEPTH_ERROR = 1e-7  # as a share of the best depth


class Limits(NamedTuple):
    """Bounds on a plan's numbers."""

    at_most: Mapping[str, float]
    at_least: Mapping[str, float]


class Policy:
    """A lot size and an opening level. Its numbers are those of the long run, by renewal reward."""

    def __init__(self, lot_size: float, level: float, lots: list[tuple[float, Lot]]) -> None:
        self.lot_size, self.level, self.lots = lot_size, level, lots
        self.backorder = self.max_stock = self.cycle_time = 0.0
        self.lateness = -math.inf
        bill = demand = unmet = 0.0
        for chance, lot in lots:
            cycle, late = lot.follow(level)
            if late > self.lateness:
                self.lateness, self.latest = late, lot
            self.backorder = max(self.backorder, -cycle.lowest)
            self.max_stock = max(self.max_stock, cycle.highest)
            self.cycle_time += chance * cycle.time
            bill += chance * (lot.fixed_cost + sum(lot.bill(cycle).values()))
            demand += chance * cycle.time * lot.demand.rate
            unmet += chance * (cycle.backordered + cycle.lost)
        self.cost = bill / self.cycle_time if self.cycle_time else math.inf
        self.fill_rate = max(1 - unmet / demand, 0) if demand else 0.0

    def misses(self, limits: Limits) -> tuple[dict[str, float], dict[str, float]]:
        """The share by which each condition fails: those that want a higher level, and a lower."""
        higher, lower = {"": -1.0}, {"fit": self.lateness}
        for name, bound in limits.at_most.items():
            side = lower if name in _RISING else higher
            side[f"at_most {name}"] = self._excess(name, bound)
        for name, bound in limits.at_least.items():
            side = higher if name in _RISING else lower
            side[f"at_least {name}"] = -self._excess(name, bound)
        return higher, lower

    def fault(self, limits: Limits) -> str:
        """Why the policy is not feasible, with the remedy."""
        higher, lower = self.misses(limits)
        worst = max(higher | lower, key=(higher | lower).__getitem__)
        if worst == "fit" or not self.cycle_time:
            return self.latest.why_late()
        argument, name = worst.split()
        others = [k for k, miss in (higher | lower).items() if k != worst and miss > -1e-6]
        beside = [f"the flow {self.latest.last_flow.name!r}" if k == "fit" else k for k in others]
        return (
            f"{argument} asks for a {name} of {getattr(limits, argument)[name]:.6g}, and the "
            f"nearest is {getattr(self, name):.6g}"
            + "".join(f", held back by {other}" for other in beside)
            + "; loosen a limit"
        )

    def _excess(self, name: str, bound: float) -> float:
        value: float = getattr(self, name)
        scales = {"fill_rate": 1, "cycle_time": max(value, bound)}
        return (value - bound) / (scales.get(name, self.lots[0][1].inflow + bound) or 1)


def best_level(lot_size: float, lots: list[tuple[float, Lot]], limits: Limits) -> Trial:
    """The cheapest feasible policy for a lot size or, if there is none, the nearest to one.

    Every number of a plan moves one way with the opening level, so the feasible levels form an
    interval. An infeasible trial has the function that words its fault in place of a policy.
    """
    broken = max((lot for _, lot in lots), key=lambda lot: lot.miss)
    if broken.miss:
        return Trial(broken.miss, math.inf, lambda: broken.fault)
    inflow = max(lot.inflow for _, lot in lots)
    has_lost_sales = any(lot.demand.waiting < 1 for _, lot in lots)
    policy = cache(lambda level: Policy(lot_size, level, lots))

    # From the highest level nothing runs short, and from the lowest nothing is ever on hand.
    high = max(lot.safe_level(inflow) for _, lot in lots)
    low = -inflow - limits.at_least.get("backorder", 0)
    if limits.at_most.get("backorder") == 0 and not has_lost_sales:
        low = high
    if limits.at_least.get("max_stock", 0) > policy(high).max_stock:
        high = limits.at_least["max_stock"]

    def too_low(level: float) -> float:
        return max(policy(level).misses(limits)[0].values())

    def too_high(level: float) -> float:
        return max(policy(level).misses(limits)[1].values())

    low = _edge(too_low, high, low)
    miss = max(too_low(low), 0) + max(too_high(low), 0)
    if miss > 2 * ROUNDING or not policy(low).cycle_time:
        return Trial(max(miss, ROUNDING), math.inf, lambda: policy(low).fault(limits))
    high = _edge(too_high, low, high)

    parts = 1  # where the cycle's length does not depend on the level, the cost is convex in it
    if has_lost_sales or any(lot.demand.deterioration for _, lot in lots):
        parts = 8 if has_lost_sales else 3
    level = _cheapest(lambda level: policy(level).cost, low, high, parts)
    return Trial(0, policy(level).cost, policy(level))


def _edge(miss: Callable[[float], float], start: float, end: float) -> float:
    """The furthest level from the start towards the end at which a miss is still none."""
    if miss(end) <= ROUNDING:
        return end
    if miss(start) > ROUNDING:
        return start
    step = 1e-15 * (start - end)
    allowed = ROUNDING if miss(start) > -ROUNDING else 0  # it may be level for a while
    level: float = brentq(lambda x: miss(x) - allowed, start, end, xtol=abs(step), maxiter=200)
    while miss(level) > ROUNDING:  # it may jump at the edge
        level, step = level + step, 2 * step
    return level


def _cheapest(cost: Callable[[float], float], low: float, high: float, parts: int) -> float:
    """The level with the lowest cost. Each dip among the ends of the parts is searched."""

    def level(depth: float) -> float:
        return high + (low - high) * float(depth)

    def cost_at(depth: float) -> float:
        return cost(level(depth))

    depths = [0, _HAIR, *(i / parts for i in range(1, parts)), 1 - _HAIR, 1]
    candidates = [high, low]
    for above, middle, below in zip(depths, depths[1:], depths[2:], strict=False):
        candidates.append(level(middle))
        beside = min(cost_at(above), cost_at(below))
        if cost_at(middle) < beside:
            found = minimize_scalar(cost_at, bracket=(above, middle, below), tol=_DEPTH_ERROR)
        elif cost_at(middle) == beside and low < high:  # a tie is no bracket, but may hide a dip
            found = minimize_scalar(cost_at, bounds=(above, below), options={"xatol": 1e-9})
        else:
            continue
        candidates.append(level(found.x))
    return min(candidates, key=cost)
