"""The points at which a cost may jump, which a search is to try however near together they are.

Each is a *threshold*: a value of the variable at which a comparison or a rounding turns. The
functions are run again on each side of it, since another branch may hold further comparisons.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from flexrework.numerics.scales import Scale
from flexrework.numerics.search import Record, Search, Trial
from flexrework.numerics.watching import Watch

#: Calls the functions that may compare or round the variable, for one outcome of chance.
Run: TypeAlias = Callable[[Watch], object]
_SAMPLED_RUNS = 16  # if these have no threshold, the others are not tried
_MOST_COMPARISONS = 30
_FIRST_TEETH, _MOST_TEETH = 12, 1000  # the first are tried whatever they cost
_MOST_WORK = 50_000  # the teeth times the runs
_BEST_TEETH = 4  # around which the search then refines


class _Threshold(NamedTuple):
    value: float
    rounding: int  # which of its run's roundings turns there, or 0 for a comparison
    bound: float  # with which a number is compared, or infinity if that varies too
    run: int


class Thresholds:
    """Those of some runs, in the range that a search has scanned."""

    def __init__(self, search: Search, scale: Scale, runs: Sequence[Run]) -> None:
        self._search, self._scale, self._runs = search, scale, runs
        self._low, self._high = sorted(map(scale.at, (search.points[0], search.points[-1])))

    def try_all(self) -> None:
        """Have the search try at and beside each threshold that may matter."""
        search, at = self._search, self._scale.at
        quartiles = (search.points[len(search.points) * i // 4] for i in (1, 3))
        waiting = [t for x in quartiles for t in self._seen_at(at(x), 0)]
        start, runs = at(search.best_point), range(len(self._runs))
        sample = runs[:: 1 + len(runs) // _SAMPLED_RUNS]
        if not waiting and not any(self._seen_at(start, run) for run in sample):
            return
        waiting += [t for run in runs for t in self._seen_at(start, run)]
        edges = self._follow_comparisons([t for t in waiting if not t.rounding])
        if any(t.rounding for t in waiting + [t for e in edges for t in self._seen_beside(e)]):
            search.refine()
            for value in self._follow_roundings(edges)[:_BEST_TEETH]:
                self._try_around(value)

    def _follow_comparisons(self, waiting: list[_Threshold]) -> list[_Threshold]:
        """Try each, those of the first run first, and then the nearest to the best trial."""
        start, found = self._scale.at(self._search.best_point), dict[float, _Threshold]()
        while waiting and len(found) < _MOST_COMPARISONS:
            waiting.remove(guess := min(waiting, key=lambda t: (t.run > 0, abs(t.value - start))))
            if guess.value not in found and (one := self._settled(guess)).value not in found:
                found[one.value] = one
                self._try_around(one.value)
                waiting += [t for t in self._seen_beside(one) if not t.rounding]
        return list(found.values())

    def _follow_roundings(self, edges: list[_Threshold]) -> list[float]:
        """The values at which roundings turn, the cheapest first.

        A rounding makes the cost a saw with no end of teeth. These are followed outwards from the
        best trial and from each comparison, for as long as they get cheaper. With several saws, a
        tooth of one may fall on a high part of the others. So a saw is also followed while it is
        above the best by less than the heights of the others' teeth together.
        """
        search, start = self._search, self._scale.at(self._search.best_point)
        first = [t for run in range(len(self._runs)) for t in self._seen_at(start, run)]
        first += [t for edge in edges for t in self._seen_beside(edge)]
        waiting = [(t, Trial(math.inf)) for t in first if t.rounding]  # and the trial before each
        found: dict[float, tuple[Trial, float]] = {}  # with the value of its cheapest side
        heights: dict[tuple[int, int], float] = {}
        best, most = search.best, min(_MOST_TEETH, _MOST_WORK // len(self._runs))
        for guess, previous in waiting:  # which grows
            if guess.value in found or (one := self._settled(guess)).value in found:
                continue
            if len(found) >= _FIRST_TEETH and _is_hopeless(best, search.record):
                break
            if len(found) >= most:
                search.record.gave_up = True
                break
            sides = [(search.attempt(self._scale.position_of(x)), x) for x in _beside(one.value)]
            found[one.value] = trial, _ = min(sides, key=lambda side: side[0].rank())
            height, saw = abs(sides[1][0].cost - sides[2][0].cost), (one.run, one.rounding)
            heights[saw] = max(
                heights.get(saw, 0), height if one.rounding and height < math.inf else 0
            )
            best = min(best, trial, key=Trial.rank)
            may_lead = trial.cost < best.cost + sum(heights.values()) - heights[saw]
            if may_lead or trial.rank() < previous.rank() or len(found) < _FIRST_TEETH:
                waiting += [(t, trial) for t in self._seen_beside(one)]
        return [value for _, value in sorted(found.values(), key=lambda side: side[0].rank())]

    def _try_around(self, value: float) -> None:
        self._search.scan(map(self._scale.position_of, _beside(value, 1e-3)), apart=0)

    def _seen_at(self, value: float, run: int) -> list[_Threshold]:
        with suppress(Exception):  # any real fault will show when it is given a plain number
            self._runs[run](watch := Watch(value))
        watch.is_over = True
        seen = (_Threshold(*turn, run) for turn in sorted(watch.turns))
        return [one for one in seen if self._low <= one.value <= self._high]

    def _seen_beside(self, one: _Threshold) -> list[_Threshold]:
        return sorted({other for x in _beside(one.value) for other in self._seen_at(x, one.run)})

    def _settled(self, guess: _Threshold) -> _Threshold:
        """Newton's method. A comparison that is linear in the variable needs no further step."""
        for _ in range(20):
            x, seen = guess.value, self._seen_at(guess.value, guess.run)
            seen = [one for one in seen if one.bound == guess.bound]
            guess = min(seen, key=lambda one: abs(one.value - x), default=guess)
            if math.isclose(guess.value, x, rel_tol=1e-10):
                break
        return guess


def _is_hopeless(best: Trial, record: Record) -> bool:
    """Whether another search has done far better, as for a lot that is much too large."""
    return bool(best.policy and best.cost - record.cost > best.policy.controllable_cost / 2)


def _beside(value: float, share: float = 1e-9) -> list[float]:
    """A value, one just below it and one just above."""
    return [value + side * share * (abs(value) or 1) for side in (0, -1, 1)]
