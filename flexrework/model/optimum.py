"""The search for a model's optimum: over its further decisions, and for each over the lot size."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from flexrework.feasibility import InfeasibleLotError
from flexrework.model.level import Neighbours, best_level
from flexrework.model.parameters import Values, classical_lot
from flexrework.model.policy import Lots, Policy
from flexrework.numerics.search import Interval as Interval  # pickled models name it here
from flexrework.numerics.search import Record, Search, Trial
from flexrework.numerics.thresholds import thresholds_of

if TYPE_CHECKING:
    from flexrework.model.problem import Problem

#: Lots are scanned this far on either side of the classical lot, and beyond in steps of this ratio.
FIRST_REACH = 16
_STEPS = {"close": 1.26, "sparse": 4}  # the ratios between the lots of a scan
_MOST_DIPS = 3  # besides the best, for which the other decisions are made again
_HOPELESS = 1e6  # a lot that costs this many times the controllable cost more ends the scan
_LOT_PRECISION = 2e-8  # each search around it is half as precise
Scan: TypeAlias = Literal["close", "sparse", "local"]


class Optimiser:
    """Nested searches: each listed choice in turn, each interval, the lot size and the level.

    At the points of an interval's scan, the searches inside it scan their own ranges sparsely.
    Between those points they are local: they start from what was best on either side.
    """

    def __init__(self, problem: "Problem", tick: Callable[[int], object]) -> None:
        self.problem, self._tick, self.record = problem, tick, Record()
        self.intervals = {k: c for k, c in problem.choose.items() if isinstance(c, Interval)}

    def best(self) -> Trial:
        """The best trial of all."""
        listed = {k: c for k, c in self.problem.choose.items() if k not in self.intervals}
        best = Trial(math.inf)
        for choices in product(*listed.values()):
            trial = self._best_with(dict(zip(listed, choices, strict=True)))
            # Of two choices that tie, rounding must not pick one here and the other elsewhere.
            margin = 1e-10 * best.policy.controllable_cost + best.policy.error if best.policy else 0
            best = trial if (trial.violation, trial.cost + margin) < best.rank() else best
            self._tick(1)
        return best

    def _best_with(self, listed: Values) -> Trial:
        """The best trial with these choices.

        A close scan of lots then checks the other decisions. If it shows another dip, as at a price
        break, those decisions are made again for that dip, which may be the best with them.
        """
        if not self.intervals:
            return LotSearch(self, listed, [], "close").solve()
        best = self._best_decisions(listed, [], "sparse")
        while best.policy:
            search = LotSearch(self, best.policy.lots.chosen, [(1, best.policy)], "close")
            closely, start = search.solve(), best.policy
            goal = start.cost - 1e-7 * start.controllable_cost - 10 * start.error
            dips = [
                dip
                for dip in search.dips()
                if dip.cost < goal or abs(dip.lot_size / start.lot_size - 1) > 1e-3
            ]
            others = [
                self._best_decisions(listed, [(1, dip)], "local") for dip in dips[:_MOST_DIPS]
            ]
            best = min([closely, *others], key=Trial.rank)
            if best.cost > goal:
                return closely if closely.policy else Trial(0, start.cost, start)
        return best

    def _best_decisions(self, chosen: Values, near: Neighbours, scan: Scan) -> Trial:
        """The best trial with these decisions. The first interval still open is searched."""
        names = [name for name in self.intervals if name not in chosen]
        if not names:
            self._tick(0)
            return LotSearch(self, chosen, near, scan).solve()
        name, interval = names[0], self.intervals[names[0]]
        positions = [0.5, 0.25, 0.75, 0, 1, 0.375, 0.625, 0.125, 0.875]
        positions = positions[: 5 if len(self.intervals) > 1 else None]

        def attempt(position: float) -> Trial:
            starts = search.beside(position) or near
            # Of a grid of several intervals, the middle of each row has its lots scanned.
            scanned = positions[:1] if len(names) == 1 < len(self.intervals) else positions
            inner = "local" if starts and position not in scanned else scan
            return self._best_decisions({**chosen, name: interval.at(position)}, starts, inner)

        top = float(interval.low < interval.high)
        search: Search = Search(attempt, 0, top, self.record, _LOT_PRECISION * 2 ** len(names))
        if scan == "local":
            search.scan_near([(w, interval.position_of(p.lots.chosen[name])) for w, p in near], 0.1)
        else:
            search.scan(positions)
        best = search.refine()
        return search.polished() if len(names) == len(self.intervals) else best


class LotSearch:
    """The search over the lot size, with every other decision made.

    It counts in x = Q/Q₀ − Q₀/Q, where Q₀ is the middle of its scan. Far from Q₀ the classical cost
    is then a straight line, against which a price break stands out.
    """

    def __init__(self, optimiser: Optimiser, chosen: Values, near: Neighbours, scan: Scan) -> None:
        self._optimiser, self._chosen, self._near, self._scan = optimiser, chosen, near, scan
        self._ends = optimiser.problem.lot_range(chosen)
        self._seconds = 0.0  # that the model's function last took
        middle = near[0][1].lot_size if near and scan != "close" else self._classical_lot()
        self._middle = self._in_range(middle)
        self._lot_sizes: dict[float, float] = {}  # by their x, which would not give them exactly
        precision = 1e-11 if scan == "close" else _LOT_PRECISION
        low, high = map(self._place, self._ends)
        self._search = Search(self._attempt, low, high, optimiser.record, precision)

    def solve(self) -> Trial:
        """The best trial."""
        search, optimiser = self._search, self._optimiser
        starts = [(weight, self._place(policy.lot_size)) for weight, policy in self._near]
        if self._scan == "local":
            search.scan_near(starts, 0.01)
        else:
            step = _STEPS[self._scan]
            count = round(math.log(FIRST_REACH, step))
            powers = sorted(range(-count, count + 1), key=abs)
            search.scan(self._place(self._middle * step**power) for power in powers)
            if self._scan == "close" or len(optimiser.intervals) == 1:
                self._scan_outwards(FIRST_REACH)
                self._scan_outwards(1 / FIRST_REACH)
        if self._scan != "close":
            return search.refine()
        search.scan([place for _, place in starts], apart=0)
        self._scan_thresholds()
        if search.refine().policy and search.best.cost <= optimiser.record.cost:
            step = 0.06 * math.hypot(1, search.best_point / 2)  # 3% of the best lot
            search.scan([search.best_point + i * step for i in range(-4, 5)], apart=step / 2)
            # A price break or a limit is often at a round number.
            search.at(self._place(float(f"{search.refine().policy.lot_size:.6g}")))
        best, last = search.polished(), search.trials[-1].policy
        if last and last.lot_size == self._ends[1] < optimiser.problem.lot_limits()[1]:
            # A cost that only creeps down for ever ends in rounding, which is no dip.
            noise = 1e-7 * last.controllable_cost + 10 * last.error
            return search.trials[-1] if last.cost <= best.cost + noise else best
        return best

    def dips(self) -> list[Policy]:
        """The policies that are cheaper than those of the lots beside them, the cheapest first."""
        trials = [Trial(), *self._search.trials, Trial()]
        triples = zip(trials, trials[1:], trials[2:], strict=False)
        dips = [b.policy for a, b, c in triples if b.cost < min(a.cost, c.cost)]
        return sorted(dips, key=lambda policy: policy.cost)

    def _scan_thresholds(self) -> None:
        """Try at and beside each size that the functions compare a lot with, as a price break."""
        cycle_of = partial(self._optimiser.problem.likeliest_cycle, chosen=self._chosen)
        scanned = [self._lot_sizes[self._search.points[end]] for end in (0, -1)]
        for lot_size in thresholds_of(cycle_of, self._middle, *scanned):
            self._search.scan((self._place(lot_size * x) for x in (1, 0.999, 1.001)), apart=0)

    def _scan_outwards(self, ratio: float) -> None:
        """Scan on, for as long as the model's functions cope and a saving is thinkable."""
        lot_size, too_slow = self._in_range(self._middle * ratio), 0.02 + 10 * self._seconds
        while lot_size != (lot_size := self._in_range(lot_size * ratio)):
            try:
                with np.errstate(all="ignore"):
                    trial = self._search.at(self._place(lot_size))
                    if self._seconds > too_slow:  # once may be a pause of the machine's
                        self._lots(lot_size)
            except Exception:  # they need not cope with a lot that nobody would make
                return
            best = self._search.best.policy
            if trial.policy and trial.cost - best.cost > _HOPELESS * best.controllable_cost:
                return
            if self._seconds > too_slow:  # a loop over the items would not end for billions
                return

    def _in_range(self, lot_size: float) -> float:
        return min(max(lot_size, self._ends[0]), self._ends[1])

    def _place(self, lot_size: float) -> float:
        lot_size = self._in_range(lot_size)
        x = lot_size / self._middle - self._middle / lot_size
        self._lot_sizes[x] = lot_size
        return x

    def _attempt(self, x: float) -> Trial:
        lot_size = self._lot_sizes.get(x) or self._middle * math.exp(math.asinh(x / 2))
        near = () if self._scan == "close" else self._search.beside(x) or self._near
        return best_level(self._lots(lot_size), near)

    def _lots(self, lot_size: float) -> Lots:
        """The lots of a size. The likeliest is made at once, and timed."""
        problem, start = self._optimiser.problem, time.perf_counter()
        lots = Lots(problem, lot_size, self._chosen, self._optimiser.record)
        with suppress(InfeasibleLotError):
            lots[problem.sampling.likeliest]
        self._seconds = time.perf_counter() - start
        return lots

    def _classical_lot(self) -> float:
        """The EOQ, with the values that the flows assign for a lot of about that size."""
        lot_size = self._in_range(classical_lot({**self._optimiser.problem.values, **self._chosen}))
        made = self._lots(lot_size).made.values()
        return next((classical_lot(lot.values) for lot, _ in made), lot_size)
