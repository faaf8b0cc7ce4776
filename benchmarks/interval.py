"""How often the simulation's 95% interval covers the long-run cost, in plants that strain it."""

import math
from collections.abc import Iterator

from scipy import stats

import flexrework as fr
from benchmarks.solver import Row

SEEDS = 300
SMALL = fr.paper.BASE.replace(defect_fraction=0.4, setup_cost=1.2, unit_cost=0, rework_cost_slope=0)
TINY = SMALL.replace(defect_fraction=0.2, production_rate=12_000, setup_cost=0.001)


def with_rate(plant: fr.Scenario, multiple: float, mode: str = "async") -> fr.Plan:
    return fr.solve(plant.replace(rework_rate=multiple * fr.slowest_rework_rate(plant, mode)), mode)


def cases() -> Iterator[tuple[str, fr.Plan | fr.RandomPlan, tuple[int, ...]]]:
    for shares in [0.1, 0.4], [0.1] * 4 + [0.45], stats.uniform(0.1, 0.3):
        plan = fr.solve_random(SMALL.replace(rework_rate=3000), defect_fraction=shares)
        yield "Drawn lots", plan, (10, 20, 60, 400)
    yield "Barely enough good output", with_rate(SMALL.replace(production_rate=8500), 3), (20, 60)
    yield "Scrap", with_rate(SMALL.replace(scrap_fraction=0.1), 2), (20,)
    for mode in "async", "sync":
        for multiple in 1.1, 1.65, 2.5, 6:
            plan = with_rate(TINY.replace(backorder_penalty=0.0003), multiple, mode)
            yield f"{mode}, {multiple} times the slowest rate", plan, (20, 200, 600)
        for multiple in 1, 1.1, 1.3, 2:
            plan = with_rate(SMALL, multiple, mode)
            yield f"{mode}, {multiple} times the slowest rate", plan, (5, 40)


def coverage() -> Iterator[Row]:
    for name, plan, lengths in cases():
        long_run = plan.cost
        if isinstance(plan, fr.Plan):
            long_run = fr.simulate(plan, cycles=int(600_000 / plan.lot_size), seed=SEEDS).cost
        for cycles in lengths:
            if fr.simulate(plan, cycles=cycles).confidence_interval[1] < math.inf:
                runs = (fr.simulate(plan, cycles=cycles, seed=seed) for seed in range(SEEDS))
                intervals = [run.confidence_interval for run in runs]
                covering = [1 for low, high in intervals if low <= long_run <= high]
                work = f"{name}, {cycles} lots of {plan.lot_size:.0f}: intervals that cover"
                yield work, "all intervals", len(covering) / SEEDS, "at least 0.93"
