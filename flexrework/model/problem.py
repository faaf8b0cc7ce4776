"""A model with every value settled but for its decisions, and the checks on its optimum."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexrework import checks
from flexrework.feasibility import STATUSES, UNBOUNDED, InfeasibleLotError
from flexrework.model.calling import Usage
from flexrework.model.level import limits_on, trial_of
from flexrework.model.optimum import FIRST_REACH, Optimiser
from flexrework.model.parameters import TRUNCATE, CycleFunction, Function, Values, classical_lot
from flexrework.model.policy import Limits, Lots, Outcome, Policy
from flexrework.numerics.sampling import Sampling
from flexrework.numerics.scales import AroundMiddle, Interval
from flexrework.numerics.search import Record, Trial
from flexrework.stocks import no_good_output

#: A mean that may be further off than this share of the controllable cost comes with a warning.
PROMISED_ERROR = 1e-4
_AGREEMENT = 1e-6  # two means that are this near, in the same terms, agree
#: No lot is searched beyond this many times the classical lot, or below its inverse.
LAST_REACH = 1e8
_LAST_TAIL = 1e-70


@dataclass(frozen=True)
class Problem:
    """What one search is over."""

    function: Function
    cycle_costs: Mapping[str, CycleFunction]
    measures: Mapping[str, CycleFunction]
    values: Values
    sampling: Sampling
    choose: Mapping[str, Interval | Sequence[Any]]
    limits: Limits
    overrun: bool
    usage: Usage

    def with_changes(self, changes: Values) -> "Problem":
        """The problem with other values. One that was random or chosen is then fixed."""
        sampling = self.sampling
        if changes.keys() & sampling.random.keys():
            sampling = Sampling({k: v for k, v in sampling.random.items() if k not in changes})
        choose = {name: choices for name, choices in self.choose.items() if name not in changes}
        return replace(self, values={**self.values, **changes}, sampling=sampling, choose=choose)

    def with_policy(self, fixed: Mapping[str, float]) -> "Problem":
        """The problem with its lot size or its backorder fixed. With both, no limit counts."""
        limits = Limits({}, {}) if len(fixed) == 2 else self.limits
        return replace(self, limits=Limits(*({**side, **fixed} for side in limits)))

    def steps(self) -> int:
        """The number of combinations of the listed choices."""
        return math.prod(len(c) for c in self.choose.values() if not isinstance(c, Interval))

    def lot_limits(self) -> tuple[float, float]:
        """The least and the greatest lot that are allowed."""
        at_most, at_least = self.limits
        return at_least.get("lot_size", 0), at_most.get("lot_size", math.inf)

    def lot_range(self, chosen: Values) -> AroundMiddle:
        """The lots that are searched, around the classical one."""
        smallest, largest = self.lot_limits()
        classical = classical_lot({**self.values, **chosen})
        smallest = smallest or min(classical, largest) / LAST_REACH
        largest = largest if largest < math.inf else max(classical, smallest) * LAST_REACH
        return AroundMiddle(classical, smallest, largest)

    def likeliest_cycle(self, lot_size: float, chosen: Values, level: float = 0.0) -> Outcome:
        """The cycle of the likeliest lot."""
        return Outcome(Lots(self, lot_size, chosen, Record()), self.sampling.likeliest, level)

    def solve(self, tick: Callable[[int], object] = int) -> Policy | str:
        """The optimal policy, or why there is none. ``tick`` is told of each finished step.

        With random lots, the optimum is priced again with longer tails, and then with a finer rule.
        If either changes its cost, the search has missed something, and is repeated with that.
        """
        self._check_flows_follow_the_lot()
        optimiser, sampling, error = Optimiser(self, tick), self.sampling, 0.0
        if fault := self._why_no_optimum(best := optimiser.best()):
            return fault
        if sampling.unbounded:
            if not (further := _priced_again(best.policy, sampling.further)).policy:
                rarer = f"any policy fails for a lot that is rare enough. Here {further.cause()}"
                return self._why_no_optimum(further._replace(cause=lambda: rarer))
            error = 100 * _disagreement(best, further)  # a heavy tail has far more behind it
            if error > _AGREEMENT and sampling.tail > _LAST_TAIL:
                return replace(self, sampling=replace(sampling, tail=sampling.tail**2)).solve()
        if not (sampling.is_exact or sampling.is_fine):
            finer = _priced_again(best.policy, sampling.finer)
            if not finer.policy or _disagreement(best, finer) > _AGREEMENT:
                return replace(self, sampling=sampling.finer).solve()
            best = finer
        policy: Policy = best.policy
        _warn_of_doubt(policy, policy.mean_error + error, optimiser.record)
        return policy

    def _why_no_optimum(self, best: Trial) -> str:
        smallest, largest = self.lot_limits()
        if (policy := best.policy) is None:
            is_limited = smallest < largest and (smallest > 0 or largest < math.inf)
            remedy = "; or widen the limits on lot_size" if is_limited else ""
            if names := self.sampling.unbounded:
                remedy += (
                    f". Every lot that can happen must fit, and {' and '.join(names)} can be drawn "
                    f"without bound; {TRUNCATE}"
                )
            return f"no policy is feasible: {best.cause()}{remedy}"
        searched = self.lot_range(policy.lots.chosen)
        if largest == math.inf and policy.lot_size > searched.high / 2:
            return f"{STATUSES[UNBOUNDED]}: a larger lot is always cheaper, {_why_larger(policy)}"
        if smallest == 0 and policy.lot_size < 2 * searched.low:
            return (
                "no lot is best: a smaller one is always cheaper, since the flows earn more for "
                "each lot than its setup costs; check their costs, or give at_least a lot_size"
            )
        return ""

    def _check_flows_follow_the_lot(self) -> None:
        """Refuse flows that give no good items, or as many for lots of very different sizes."""
        chosen = {k: c.at(0.5) if isinstance(c, Interval) else c[0] for k, c in self.choose.items()}
        searched, outputs = self.lot_range(chosen), dict[float, float]()
        if searched.low == searched.high:  # two lots are needed to tell
            searched.low /= FIRST_REACH
        for ratio in 1, 1 / FIRST_REACH, FIRST_REACH, FIRST_REACH**2:
            lots = Lots(self, searched.nearest(searched.middle * ratio), chosen, Record())
            with suppress(InfeasibleLotError):
                good = sum(weight * lots[draw][0].good for weight, draw in self.sampling.first_rule)
                self._check_is_repeatable(lots)
                if good > 0 and (0.1 < good / lots.size < 10 or {*outputs.values()} - {good}):
                    return
                outputs[lots.size] = good
        if outputs and (good := max(outputs.values())) <= 0:
            raise ValueError(no_good_output(good, "good=Q"))
        if outputs and max(outputs) > 4 * min(outputs):
            raise ValueError(
                f"the flows ignore Q: they give {good:.6g} good items whatever the lot. A Model's "
                "flows are in real amounts and times, such as good=Q and duration=Q / "
                "p.production_rate, or flows_of(p, lot_size=Q), and not those of a lot of one"
            )

    def _check_is_repeatable(self, lots: Lots) -> None:
        """Refuse functions that draw random numbers. A search would find their luckiest draw."""
        first, second = (self.likeliest_cycle(lots.size, lots.chosen).amounts for _ in range(2))
        if not np.allclose(first, second, rtol=1e-9, atol=0):
            raise ValueError(
                f"the model's functions gave two different results {lots.where()}; give what is "
                "random in the argument random=, and read it from p"
            )


def _priced_again(policy: Policy, sampling: Sampling) -> Trial:
    """The same policy, with its means taken another way."""
    problem = replace(policy.lots.problem, sampling=sampling)
    lots = Lots(problem, policy.lot_size, policy.lots.chosen, Record())
    try:
        again = Policy(lots, policy.level)
    except InfeasibleLotError as error:
        return Trial(1, cause=error.__str__)
    return trial_of(again, limits_on(lots), allowance=1e-7 + 3 * policy.mean_error)


def _disagreement(one: Trial, other: Trial) -> float:
    """By how much two costs differ beyond their own errors, as a share of the controllable cost."""
    explained = 2 * (one.policy.error + other.policy.error)
    return float(max(abs(one.cost - other.cost) - explained, 0) / one.policy.controllable_cost)


def _warn_of_doubt(policy: Policy, error: float, record: Record) -> None:
    if error > PROMISED_ERROR:
        checks.warn(
            f"the mean over the random lots is not exact: the cost of {policy.cost:.6g} may be off "
            f"by about {error * policy.controllable_cost:.2g}, or by more if a distribution has no "
            "mean. Make fewer parameters random, truncate a long tail, or give past lots"
        )
    if record.gave_up:
        checks.warn(
            "the cost has more dips than the search could look into, so a slightly cheaper policy "
            "may exist; give at_least and at_most a narrower range of lot_size"
        )


def _why_larger(policy: Policy) -> str:
    """What lets a huge lot be cheap, with the remedy."""
    outcome = policy.outcomes[max(policy.rule, key=lambda node: node[0])[1]]
    lot, (cheapest, _) = outcome.lot, min(outcome.costs, key=lambda part: part[1])
    longest = max(lot.flows, key=lambda flow: flow.duration)
    if policy.backorder > 1e-3 * lot.inflow:
        cause = f"a backlog costs too little (backorder_cost is {lot.values['backorder_cost']:g})"
    elif longest.duration > 0.99 * policy.cycle_time:
        cause = f"the flow {longest.name!r} then runs all the time"
    elif outcome.cycle.deteriorated > 0.99 * lot.inflow:
        cause = "what deteriorates costs too little"
    else:
        cause = f"the cost of {cheapest!r} goes on falling"
    return f"since {cause}; change that, or give at_most a lot_size"
