"""Where a model's cost may jump as one decision varies, as it does at a price break."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flexrework.flows import LotParameters
from flexrework.model.parameters import completed
from flexrework.model.policy import Lots, Outcome
from flexrework.numerics.scales import Scale
from flexrework.numerics.search import Search
from flexrework.numerics.thresholds import Thresholds
from flexrework.numerics.watching import Watch, WatchedResults

_LOTS_FOR_A_LEVEL = 12  # the level is searched for each lot size, so for it only some are watched


def try_jumps(name: str, search: Search, scale: Scale, lots: Lots) -> None:
    """Have a search try those values of a decision. The other decisions are those of ``lots``."""
    problem, best = lots.problem, search.best.policy
    decisions = {"lot_size": lots.size, **lots.chosen}

    def outcome(draw: tuple[Any, ...], value: float) -> Outcome:
        chosen = decisions | {name: value}
        size = chosen.pop("lot_size")
        level = best.level * size / best.lot_size if best else 0.0
        return Outcome(Lots(problem, size, chosen, lots.record), draw, level)

    def run(draw: tuple[Any, ...], watch: Watch) -> None:
        values = {**problem.values, **decisions, **problem.sampling.drawn(draw)}
        values[name] = watch.number(watch.argument, slope=1)
        vars(p := LotParameters()).update(completed(values))
        list(problem.function(values["lot_size"], p))
        _watch_cycle(lots, partial(outcome, draw), p, watch)

    Thresholds(search, scale, [partial(run, draw) for draw in problem.sampling.atoms]).try_all()


def try_level_jumps(search: Search, scale: Scale, lots: Lots) -> None:
    """The same for the opening level, which only the cycle costs and the measures can see."""

    def run(draw: tuple[Any, ...], watch: Watch) -> None:
        _watch_cycle(lots, partial(Outcome, lots, draw), lots[draw][1], watch)

    draws = lots.problem.sampling.atoms[:_LOTS_FOR_A_LEVEL]
    Thresholds(search, scale, [partial(run, draw) for draw in draws]).try_all()


def _watch_cycle(lots: Lots, outcome: Callable[[float], Outcome], p: Any, watch: Watch) -> None:
    cycle = WatchedResults(watch, lambda value: outcome(value).cycle)
    for function in *lots.problem.cycle_costs.values(), *lots.problem.measures.values():
        function(cycle, p)
