"""A search in one variable, for a cost that may jump, have several dips or meet a limit.

It halves each gap between its trials in which something better might lie, judging by the slopes on
either side. Where the cost is smooth and convex, SciPy's method of Brent finishes the dip.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from scipy.optimize import minimize_scalar

_MOST_TRIALS = 4000
_NARROWEST = 1e-13
_NOISY_GAP = 1e-7  # narrower gaps may show only rounding, so are halved only beside the best trial
_SMOOTH_GAP = 0.032  # only gaps this narrow are judged to be smooth
_PRECISION = 1e-10  # a gap must promise to save this share of the cost


class Trial(NamedTuple):
    """What was found at a point. Trials compare by their miss first, and then by their cost."""

    miss: float  # how far it is from feasible, or 0
    cost: float  # infinite if it is not feasible
    policy: Any = None

    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return self.miss, self.cost


class Search:
    """The trials so far. The variable should be in units in which 0.01 is a small step."""

    def __init__(self, attempt: Callable[[float], Trial], points: Iterable[float]) -> None:
        self._attempt = attempt
        self.trials: dict[float, Trial] = {}
        for point in points:
            self.at(point)

    def at(self, point: float) -> Trial:
        """The trial at a point, which is made only once."""
        if point not in self.trials:
            self.trials[point] = self._attempt(point)
        return self.trials[point]

    def best(self) -> Trial:
        """The best trial so far."""
        return min(self.trials.values(), key=Trial.rank)

    def refine(self) -> Trial:
        """The best trial, once no gap promises a better one."""
        dips = []
        while len(self.trials) < _MOST_TRIALS:
            points = sorted(self.trials)
            gaps = self._promising(points)
            dips = [i for i in gaps if self._is_smooth(points[max(i - 2, 0) : i + 4])]
            if len(dips) == len(gaps):
                break
            for i in set(gaps) - set(dips):
                self.at((points[i] + points[i + 1]) / 2)
        costs = [self.trials[point].cost for point in points]
        for i in {i if costs[i] < costs[i + 1] else i + 1 for i in dips}:
            if costs[i] == min(costs[max(i - 1, 0) : i + 2]):
                self._finish(points[max(i - 1, 0) : i + 2])
        return self.best()

    def _promising(self, points: list[float]) -> list[int]:
        """The gaps that may hold a lower cost or, between infeasible points, a feasible one."""
        best = self.best()
        misses = [self.trials[point].miss or math.inf for point in points]
        costs = [self.trials[point].cost for point in points]
        goal = best.cost - _PRECISION * abs(best.cost)
        gaps = []
        for i, (left, right) in enumerate(pairwise(points)):
            if min(costs[i : i + 2]) < math.inf:
                is_clear = right - left > _NOISY_GAP or best.cost in costs[max(i - 1, 0) : i + 3]
                promises = is_clear and _lowest_hope(points, costs, i) < goal
            else:
                promises = _lowest_hope(points, misses, i) <= 0
            if promises and right - left > _NARROWEST * max(abs(left), 1):
                gaps.append(i)
        return gaps

    def _is_smooth(self, points: list[float]) -> bool:
        """Whether these neighbours are close, feasible and on a curve that bends evenly upwards."""
        costs = [self.trials[point].cost for point in points]
        widths = [right - left for left, right in pairwise(points)]
        if len(points) < 6 or max(costs) == math.inf or widths[2] > _SMOOTH_GAP:
            return False
        slopes = [(b - a) / width for (a, b), width in zip(pairwise(costs), widths, strict=True)]
        bends = [(slopes[i + 1] - slopes[i]) / (points[i + 2] - points[i]) for i in range(4)]
        return 0 < max(bends) < 1.3 * min(bends)

    def _finish(self, points: list[float]) -> None:
        start, worst = points[0], max(self.trials[point].cost for point in points)
        minimize_scalar(
            lambda step: min(self.at(start + float(step)).cost, worst),
            bounds=(0, points[-1] - start),
            options={"xatol": 1e-6},
        )


def _lowest_hope(points: list[float], values: list[float], i: int) -> float:
    """How low a value might go in a gap, if it fell twice as steeply as in the gaps beside it."""
    beside = [j for j in (i - 1, i + 1) if 0 <= j < len(points) - 1]
    slopes = [abs(values[j + 1] - values[j]) / (points[j + 1] - points[j]) for j in beside]
    known = [slope for slope in slopes if math.isfinite(slope)]
    if not known:
        return -math.inf
    return min(values[i : i + 2]) - 2 * max(known) * (points[i + 1] - points[i])
