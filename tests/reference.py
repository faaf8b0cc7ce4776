"""The model worked another way: cumulative flows on a fine grid, in real time and real items."""

import csv
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import flexrework as fr
from flexrework.scenario import FIELDS

MODES = st.sampled_from(["async", "sync"])


def integrated_cost(plant, rework, lot, backorder, steps=40_001):
    """The cost per unit time, by the trapezium rule. Every rate but inspection must be finite."""
    r, length = plant.defect_fraction, lot / plant.demand_rate
    speed = min(plant.production_rate, plant.inspection_rate)
    start = lot / speed if rework == "async" else 0
    # The stocks turn at these times, so the grid has to hold them to find the lowest point.
    turns = [lot / speed, start + r * lot / plant.rework_rate]
    t = np.union1d(np.linspace(0, length, steps), np.minimum(turns, length))
    made = np.minimum(plant.production_rate * t, lot)
    inspected = np.minimum(speed * t, lot)
    reworked = np.minimum(plant.rework_rate * np.maximum(t - start, 0), r * inspected)
    net = (1 - r) * inspected + reworked - plant.demand_rate * t
    net -= net.min() + backorder
    per_item = plant.unit_cost + r * (
        plant.rework_cost + plant.rework_cost_slope * plant.rework_rate
    )
    running = (
        plant.holding_cost * np.maximum(net, 0)
        + plant.backorder_cost * np.maximum(-net, 0)
        + plant.defective_holding_cost * (r * inspected - reworked)
        + plant.uninspected_holding_cost * (made - inspected)
    )
    once = plant.setup_cost + per_item * lot + plant.backorder_penalty * backorder
    return (once + np.trapezoid(running, t)) / length


def between(low, high):
    """Floats spread evenly over the logarithm."""
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.exp(x)))


@st.composite
def plants(draw):
    """A plant that is feasible with either kind of rework, from any regime."""
    demand, holding = draw(between(10, 1e5)), draw(between(0.05, 50))
    production = demand * draw(between(1.05, 20))
    inspection = draw(st.just(np.inf) | between(1.05 * demand, 20 * demand))
    r = draw(st.floats(0.001, 0.9))
    slowest = r * demand / (1 - demand / min(production, inspection))
    return fr.Scenario(
        demand_rate=demand,
        production_rate=production,
        inspection_rate=inspection,
        defect_fraction=r,
        rework_rate=slowest * draw(between(1, 200)),
        setup_cost=draw(between(10, 5000)),
        unit_cost=draw(st.floats(0, 5)),
        rework_cost=draw(st.floats(0, 2)),
        rework_cost_slope=draw(st.floats(0, 1)) / demand,
        holding_cost=holding,
        defective_holding_cost=holding * draw(between(0.1, 3)),
        uninspected_holding_cost=holding * draw(between(0.1, 3)),
        backorder_cost=holding * draw(between(0.1, 50)),
        backorder_penalty=draw(st.just(0.0) | between(0.001, 2)),
    )


def cases(name):
    """The rows of a file in tests/cases, as text, so that their digits can be counted."""
    with open(Path(__file__).parent / "cases" / name, newline="") as file:
        return list(csv.DictReader(file))


def plant_of(case):
    return fr.Scenario(**{name: float(case[name]) for name in FIELDS if case.get(name)})
