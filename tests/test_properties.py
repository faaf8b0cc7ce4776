"""What holds for every plant."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flexrework as fr
from tests.reference import MODES, between, integrated_cost, plants


@given(plants(), MODES)
def test_no_other_policy_is_cheaper(plant, rework):
    plan = fr.solve(plant, rework)
    near = 1 + np.linspace(-0.01, 0.01, 21)
    lots = plan.lot_size * np.concatenate([np.geomspace(0.02, 50, 150), near])[:, None]
    shares = np.concatenate([np.linspace(0, 1.1, 221), near * plan.backorder / plan.lot_size])
    others = fr.evaluate(plant, lots, lots * shares, rework)
    assert others.cost.min() == pytest.approx(plan.cost, rel=1e-11)


@given(plants(), MODES, between(1, 1e4), st.floats(0, 1.2))
def test_the_cost_is_the_integral_of_the_flows(plant, rework, lot, share):
    for plan in fr.solve(plant, rework), fr.evaluate(plant, lot, share * lot, rework):
        expected = integrated_cost(plant, rework, plan.lot_size, plan.backorder)
        assert plan.cost == pytest.approx(expected, rel=1e-6)
        assert sum(plan.costs.values()) == pytest.approx(expected, rel=1e-6)


@given(plants(), MODES, between(1e-4, 1e4), between(1e-4, 1e4))
def test_units_change_nothing(plant, rework, time, money):
    def factor(name):
        if name.endswith("_rate"):
            return time
        if name.endswith("holding_cost") or name == "backorder_cost":
            return time * money
        return {"defect_fraction": 1, "rework_cost_slope": money / time}.get(name, money)

    converted = fr.Scenario(**{k: v * factor(k) for k, v in plant.to_dict().items()})
    before, after = fr.solve(plant, rework), fr.solve(converted, rework)
    assert after.lot_size == pytest.approx(before.lot_size)
    assert after.backorder == pytest.approx(before.backorder, abs=1e-6 * before.lot_size)
    assert after.cost == pytest.approx(before.cost * time * money)


@given(plants(), between(1, 5))
def test_sync_is_never_dearer_when_defectives_cost_more_to_hold(plant, ratio):
    plant = plant.replace(defective_holding_cost=ratio * plant.holding_cost)
    assert fr.solve(plant, "sync").cost <= fr.solve(plant, "async").cost * (1 + 1e-12)
