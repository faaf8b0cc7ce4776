"""Where a model's cost may jump as one decision varies, as it does at a price break."""

from functools import partial
from typing import Any

from flexrework.flows import LotParameters
from flexrework.model.cycle import Cycle
from flexrework.model.parameters import completed
from flexrework.model.policy import Lots, Outcome
from flexrework.numerics.scales import Scale
from flexrework.numerics.search import Search
from flexrework.numerics.thresholds import Thresholds
from flexrework.numerics.watching import Watch, WatchedResults

LEVEL = "the opening level"  # a decision that only the cycle costs and the measures can see
_LOTS_FOR_A_LEVEL = 12  # it is searched again for each lot size, so only so many lots are watched


def try_jumps(name: str, search: Search, scale: Scale, lots: Lots) -> None:
    """Have a search try those values of a decision. The other decisions are those of ``lots``."""
    problem, best = lots.problem, search.best.policy
    decisions = {"lot_size": lots.size, **lots.chosen}

    def cycle_of(draw: tuple[Any, ...], value: float) -> Cycle:
        if name == LEVEL:
            return Outcome(lots, draw, value).cycle
        chosen = decisions | {name: value}
        size = chosen.pop("lot_size")
        level = best.level * size / best.lot_size if best else 0.0
        return Outcome(Lots(problem, size, chosen, lots.record), draw, level).cycle

    def run(draw: tuple[Any, ...], watch: Watch) -> None:
        values = {**problem.values, **decisions, **problem.sampling.drawn(draw)}
        values[name] = watch.number(watch.argument, slope=1)
        vars(p := LotParameters()).update(completed(values))
        list(problem.function(values["lot_size"], p))
        cycle = WatchedResults(watch, partial(cycle_of, draw))
        for function in *problem.cycle_costs.values(), *problem.measures.values():
            function(cycle, p)

    draws = problem.sampling.atoms[: _LOTS_FOR_A_LEVEL if name == LEVEL else None]
    Thresholds(search, scale, [partial(run, draw) for draw in draws]).try_all()
