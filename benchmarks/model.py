"""``Model`` beside a general optimiser on the same cost, and beside itself on more rows."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution

import flexrework as fr
from benchmarks.solver import Row, seconds
from flexrework.checks import ROUNDING, Array
from flexrework.model.chance import Outcome, outcomes_of
from flexrework.model.lot import Lot
from flexrework.model.optimum import FIRST_REACH, Interval
from flexrework.model.parameters import completed, flows_for
from flexrework.model.policy import Policy
from tests.model_cases import CASES, model_of

INFEASIBLE = 1e9  # above every cost in the cases


def by_evolution(model: fr.Model) -> float:
    """The least cost that SciPy finds, over the lot, the opening level and any other decisions."""
    problem = model._problem({})
    few, many = outcomes_of(problem.random)  # as in Model, few to search and many to finish
    at_most = dict(problem.limits.at_most)
    if problem.values["backorder_cost"] == math.inf:
        at_most["backorder"] = 0
    limits = problem.limits._replace(at_most=at_most)
    is_whole = [not isinstance(choices, Interval) for choices in problem.choose.values()]

    def cost(x: Array, outcomes: list[Outcome] = few) -> float:
        lot_size, lots = math.exp(x[0]), []
        values = [int(v) if whole else float(v) for v, whole in zip(x[2:], is_whole, strict=True)]
        chosen = dict(zip(problem.choose, values, strict=True))
        for chance, drawn in outcomes:
            p = completed(problem.values | chosen | drawn)
            lots.append((chance, Lot(flows_for(problem.function, lot_size, p, set()), p, False)))
        if miss := max(lot.miss for _, lot in lots):
            return INFEASIBLE * (1 + miss)
        policy = Policy(lot_size, float(x[1]) * lot_size, lots)
        miss = max(max(side.values()) for side in policy.misses(limits))
        return INFEASIBLE * (1 + miss) if miss > ROUNDING else min(policy.cost, INFEASIBLE)

    classical = problem._classical_lot({})
    bounds = [(math.log(classical / FIRST_REACH), math.log(classical * FIRST_REACH)), (-1, 1)]
    bounds += [(min(choices), max(choices)) for choices in problem.choose.values()]
    whole = [False, False, *is_whole]
    found = differential_evolution(cost, bounds, integrality=whole, tol=1e-6, seed=2019)
    return cost(found.x, many)


def ratios() -> Iterator[Row]:
    models = [model_of(**case) for case in CASES.values()]
    times = np.array([seconds(one.solve, partial(by_evolution, one), rounds=3) for one in models])
    ours, general = times.T
    work, beside = f"`Model.solve`, {len(models)} models", "SciPy's `differential_evolution`"
    yield f"{work}: time", beside, ours.sum() / general.sum(), "at most 0.5"
    yield "The same, for the median model", "the same", float(np.median(ours / general)), "none"
    yield "The same, for the worst model", "the same", max(ours / general), "none"
    highest = max(one.solve().cost / by_evolution(one) for one in models)
    yield f"{work}: cost of its plan, at worst", "the same", highest, "at most 1"

    sweep = model_of(**CASES["a fixed delay"]).sweep
    jobs = [partial(sweep, delay=np.linspace(0, 0.02, rows)) for rows in (20, 200)]
    short, long = seconds(*jobs, rounds=3)
    yield "`Model.sweep`, 200 rows: time", "20 rows", long / short, "about 10"
