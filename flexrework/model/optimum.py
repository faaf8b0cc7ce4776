"""The search for a model's optimum: over its further decisions, and for each over the lot size."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from flexrework.feasibility import STATUSES, UNBOUNDED
from flexrework.model.chance import Outcome, outcomes_of
from flexrework.model.lot import Lot
from flexrework.model.parameters import Function, Values, completed, flows_for
from flexrework.model.plan import ModelPlan, plan_of
from flexrework.model.policy import Limits, Policy, best_level
from flexrework.model.search import Search, Trial

#: The scan of lots starts this far on either side of the classical lot, in steps of this ratio.
FIRST_REACH, STEP = 16, 1.26
#: It goes on for as long as a better lot may lie further out, up to this many times as far.
LAST_REACH = 1e8
_CHOICE_POINTS = 9


class Interval(NamedTuple):
    """The range of a decision that may take any value in it."""

    low: float
    high: float

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1, on a log scale if the ends are above 0."""
        if position in (0, 1):
            return self.high if position else self.low
        if self.low > 0:
            return float(self.low * (self.high / self.low) ** position)
        return self.low + (self.high - self.low) * position


@dataclass
class Problem:
    """A model with every value settled, but for its decisions."""

    function: Function
    values: Values
    random: Mapping[str, Any]
    choose: Mapping[str, Interval | Sequence[Any]]
    limits: Limits
    overrun: bool
    read: set[str] = field(default_factory=set)  # the names that the function has needed
    outputs: dict[float, float] = field(default_factory=dict)  # the good items of each lot tried
    tick: Callable[[], object] = lambda: None  # called after each search over the lot

    def steps(self) -> int:
        """The number of combinations of the listed choices."""
        return math.prod(len(c) for c in self.choose.values() if not isinstance(c, Interval))

    def solve(self, advance: Callable[[int], object]) -> ModelPlan | str:
        """The optimal plan, or why there is none. ``advance`` is told of each finished step."""
        self.tick = lambda: advance(0)
        few, many = outcomes_of(self.random)
        listed = {name: c for name, c in self.choose.items() if not isinstance(c, Interval)}
        trials: list[Trial] = []
        for choices in product(*listed.values()):
            trial = self._best_choices(dict(zip(listed, choices, strict=True)), few)
            trials = [min([*trials, trial], key=Trial.rank)]
            advance(1)
        (best,) = trials
        if not best.miss and len(listed) < len(self.choose):  # scan every lot for these choices
            best = min(best, self._best_lot(self._chosen(best.policy), few), key=Trial.rank)
        if not best.miss and len(many) > len(few):
            best = self._best_lot(self._chosen(best.policy), many, near=[best.policy.lot_size])
        if best.miss:
            smallest, largest = self._lot_range()
            bounded = smallest < largest and (smallest > 0 or largest < math.inf)
            remedy = "; or widen the limits on lot_size" if bounded else ""
            return f"no policy is feasible: {best.policy()}{remedy}"
        policy, chosen = best.policy, self._chosen(best.policy)
        reach = policy.lot_size / self._classical_lot(chosen)
        smallest, largest = self._lot_range()
        if reach >= LAST_REACH and largest == math.inf and policy.lot_size > smallest:
            return f"{STATUSES[UNBOUNDED]}: a larger lot is always cheaper, {_why(policy)}"
        if reach <= 1 / LAST_REACH and smallest == 0 and policy.lot_size < largest:
            return (
                "no lot is best: a smaller one is always cheaper, since the flows earn more for "
                "each lot than its setup costs; check their costs, or give at_least a lot_size"
            )
        return plan_of(policy, chosen)

    def _chosen(self, policy: Policy) -> dict[str, Any]:
        return {name: policy.lots[0][1].values[name] for name in self.choose}

    def _best_choices(
        self, chosen: dict[str, Any], outcomes: list[Outcome], near: Sequence[float] = ()
    ) -> Trial:
        """The best trial with these choices. The first interval that is still open is searched."""
        name = next((name for name in self.choose if name not in chosen), None)
        if name is None:
            return self._best_lot(chosen, outcomes, near)
        interval = self.choose[name]
        assert isinstance(interval, Interval)
        scan = np.linspace(0, 1, _CHOICE_POINTS).tolist()
        lots: dict[float, float] = {}  # the best one at each feasible position

        def attempt(position: float) -> Trial:
            # Between the points of the scan, the search for the lot starts from its neighbours'.
            below, above = [x for x in lots if x < position], [x for x in lots if x > position]
            start = near
            if below and above and position not in scan:
                start = lots[max(below)], lots[min(above)]
            trial = self._best_choices(chosen | {name: interval.at(position)}, outcomes, start)
            if not trial.miss:
                lots[position] = trial.policy.lot_size
            return trial

        return Search(attempt, scan).refine()

    def _best_lot(
        self, chosen: dict[str, Any], outcomes: list[Outcome], near: Sequence[float] = ()
    ) -> Trial:
        """The best trial over the lot size, on a log scale. ``near`` narrows the first scan."""
        smallest, largest = self._lot_range()
        if smallest == largest:
            return self._fixed_lot(smallest, chosen, outcomes)
        classical = self._classical_lot(chosen)
        smallest = smallest or min(classical, largest) / LAST_REACH / 2
        largest = largest if largest < math.inf else max(classical, smallest) * LAST_REACH * 2
        low, high = math.log(smallest), math.log(largest)

        def attempt(x: float) -> Trial:
            lot_size = {low: smallest, high: largest}.get(x, math.exp(x))
            return self._attempt(lot_size, chosen, outcomes)

        step = math.log(STEP)
        middle = min(max(math.log(classical), low), high)
        count = round(math.log(FIRST_REACH) / step)
        scan = [middle + step * i for i in sorted(range(-count, count + 1), key=abs)]
        if near:
            step = 0.03
            middles = {round(math.log(lot) / step) for lot in near}
            scan = [step * (middle + i) for middle in middles for i in range(-4, 5)]
        if high - low < 8 * step:  # the limits leave little room
            scan = np.linspace(low, high, 9).tolist()
        self.outputs.clear()
        search = Search(attempt, (_in_range(x, low, high) for x in scan))
        if not near:
            self._check_flows_follow_the_lot()
        for edge, outwards in (high, step), (low, -step):
            _extend(search, edge, outwards, is_local=bool(near))
        best = search.refine()
        self.tick()
        last = search.trials.get(high, best)
        if last.miss or self._lot_range()[1] < math.inf:
            return best
        # A cost that only creeps down for ever ends in the search's own noise, which is no dip.
        noise = 1e-7 * abs(last.cost - _flow_cost(last.policy)) + 1e-13 * abs(last.cost)
        return last if last.cost <= best.cost + noise else best

    def _fixed_lot(self, lot_size: float, chosen: dict[str, Any], outcomes: list[Outcome]) -> Trial:
        trial = self._attempt(lot_size, chosen, outcomes)
        if not 1e-2 < self.outputs[lot_size] / lot_size < 1e2:  # it may be a lot of one
            self._attempt(lot_size / FIRST_REACH, chosen, outcomes)
            self._check_flows_follow_the_lot()
        return trial

    def _attempt(self, lot_size: float, chosen: dict[str, Any], outcomes: list[Outcome]) -> Trial:
        lots = []
        for chance, drawn in outcomes:
            values = completed({**self.values, **chosen, **drawn})
            try:
                flows = flows_for(self.function, lot_size, values, self.read)
                lots.append((chance, Lot(flows, values, self.overrun)))
            except Exception as error:
                error.add_note(
                    f"This was in the model's flows, {_where(lot_size, chosen | drawn)}."
                )
                raise
        self.outputs[lot_size] = sum(chance * lot.good for chance, lot in lots)
        at_most, at_least = (
            {name: bound for name, bound in limits.items() if name != "lot_size"}
            for limits in self.limits
        )
        if any(lot.values["backorder_cost"] == math.inf for _, lot in lots):
            at_most["backorder"] = 0
        trial = best_level(lot_size, lots, Limits(at_most, at_least))
        if trial.miss:
            return trial._replace(policy=lambda: f"{trial.policy()} ({_where(lot_size, chosen)})")
        return trial

    def _check_flows_follow_the_lot(self) -> None:
        if max(self.outputs.values()) <= 0:
            raise ValueError(
                "the flows give no good output; give the flow that meets demand an amount above 0, "
                "such as good=Q"
            )
        if len(set(self.outputs.values())) == 1 and max(self.outputs) > 4 * min(self.outputs):
            raise ValueError(
                f"the flows ignore Q: they give {max(self.outputs.values()):.6g} good items "
                "whatever the lot. A Model's flows are in real amounts and times, such as good=Q "
                "and duration=Q / p.production_rate, and not those of a lot of one"
            )

    def _lot_range(self) -> tuple[float, float]:
        at_most, at_least = self.limits
        return at_least.get("lot_size", 0), at_most.get("lot_size", math.inf)

    def _classical_lot(self, chosen: dict[str, Any]) -> float:
        p = {**self.values, **chosen}  # a random one keeps the scenario's value here
        return math.sqrt(2 * p["setup_cost"] * p["demand_rate"] / p["holding_cost"])


def _in_range(x: float, low: float, high: float) -> float:
    """A point of the scan, moved into the range. Points that differ only by rounding are one."""
    return x if x in (low, high) else min(max(round(x, 9), low), high)


def _extend(search: Search, edge: float, step: float, is_local: bool) -> None:
    """Scan on towards an edge, in steps that grow, for as long as a better lot may lie there."""
    while True:
        points = sorted(search.trials, reverse=step > 0)
        if points[0] == edge or len(points) == 1:
            return
        last, before = search.trials[points[0]], search.trials[points[1]]
        best = search.best()
        if last.miss:  # go on only if it is nearing feasibility
            may_improve = last.miss < before.miss * (1 - 1e-7)
        elif is_local:
            may_improve = last is best
        else:  # flows may get cheaper by the item, but are taken to save no more than they cost
            spent = _flow_cost(last.policy)
            may_improve = last is best or last.cost - abs(spent) < best.cost + 1e-9 * abs(best.cost)
        if not may_improve:
            return
        search.at(min(points[0] + step, edge) if step > 0 else max(points[0] + step, edge))
        step *= 1.1


def _flow_cost(policy: Policy) -> float:
    costs = (chance * flow.cost for chance, lot in policy.lots for flow in lot.flows)
    return float(sum(costs) / policy.cycle_time)


def _where(lot_size: float, values: Values) -> str:
    return ", ".join(
        [f"for a lot of Q = {lot_size:.6g}", *(f"{k} = {v}" for k, v in values.items())]
    )


def _why(policy: Policy) -> str:
    """What lets a huge lot be cheap, with the remedy."""
    _, lot = max(policy.lots, key=lambda pair: pair[0])
    if policy.backorder > 1e-3 * lot.inflow:
        cause = (
            f"since a backlog costs too little (backorder_cost is {lot.values['backorder_cost']:g})"
        )
    else:
        longest = max(lot.flows, key=lambda flow: flow.duration)
        if longest.duration > 0.99 * policy.cycle_time:
            cause = f"since the flow {longest.name!r} then runs all the time"
        else:
            cheapest = min(lot.flows, key=lambda flow: flow.cost)
            cause = f"since the cost of the flow {cheapest.name!r} goes on falling"
    return f"{cause}; change that, or give at_most a lot_size"
