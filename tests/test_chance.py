"""Lots that differ by chance, against a separate search, a textbook and the flows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import flexrework as fr
from flexrework.paper import BASE
from tests.reference import MODES, SEARCHED, assert_to_the_digits_given, long_run_cost, scrap_plants

PLANT = BASE.replace(rework_rate=3000, rework_cost_slope=0, unit_cost=0)


def solved(case):
    shares = {name: case[f"{name}s"] for name in ("defect_fraction", "scrap_fraction")}
    return fr.solve_random(fr.Scenario(**case["plant"]), case["rework"], **shares)


@pytest.mark.parametrize("case", SEARCHED["chance"])
def test_an_optimum_from_past_lots(case):
    assert_to_the_digits_given(solved(case), case)


def test_snyder_and_shens_random_yield():
    case = SEARCHED["outside"][0]
    plant = fr.Scenario(**{name: float(value) for name, value in case["plant"].items()})
    plan = fr.solve_random(plant, scrap_fraction=stats.beta(1, 5))
    assert (plan.lot_size, plan.cost) == pytest.approx((case["lot_size"], case["cost"]), rel=1e-11)
    low, high = fr.simulate(plan, cycles=2000).confidence_interval
    assert low < plan.cost < high < 1.01 * plan.cost


@given(scrap_plants(), MODES)
def test_one_outcome_gives_what_solve_gives(plant, rework):
    plan, certain = fr.solve_random(plant, rework), fr.solve(plant, rework)
    assert plan.lot_size == pytest.approx(certain.lot_size, rel=1e-9)
    assert plan.backorder == pytest.approx(certain.backorder, abs=1e-9 * certain.lot_size)
    assert plan.costs == pytest.approx(certain.costs, abs=1e-9 * certain.cost)
    low, high = fr.simulate(plan, cycles=2).confidence_interval
    assert (low, high) == pytest.approx((plan.cost, plan.cost), rel=1e-9)


@settings(max_examples=25)
@given(scrap_plants(), MODES, st.lists(st.tuples(*[st.floats(0, 1)] * 2), min_size=2, max_size=4))
def test_the_cost_is_that_of_the_flows_and_no_policy_is_cheaper(plant, rework, factors):
    r, scrap = (np.array(factors) * [plant.defect_fraction, plant.scrap_fraction]).T
    plan = fr.solve_random(plant, rework, defect_fraction=r, scrap_fraction=scrap)
    lots = [
        plant.replace(defect_fraction=a, scrap_fraction=b) for a, b in zip(r, scrap, strict=True)
    ]
    assert plan.cost == pytest.approx(long_run_cost(lots, rework, plan.lot_size, plan.backorder))
    for multiple in 0.7, 0.98, 1.02, 1.4:
        lot = multiple * plan.lot_size
        for share in [*np.linspace(0, 1, 15), plan.backorder / plan.lot_size]:
            assert plan.evaluate(lot, share * lot).cost >= plan.cost * (1 - 1e-12)


@pytest.mark.parametrize("case", SEARCHED["chance"][:4])
def test_the_simulations_interval_covers_the_cost_about_19_times_in_20(case):
    plan = solved(case)
    intervals = [fr.simulate(plan, cycles=100, seed=s).confidence_interval for s in range(100)]
    assert 88 <= sum(low < plan.cost < high for low, high in intervals) <= 99


def test_distributions_agree_with_fine_lists_of_their_quantiles():
    r, scrap = stats.triang(0.3, scale=0.3), stats.uniform(0.02, 0.1)
    quantiles = (np.arange(150) + 0.5) / 150
    pairs = np.meshgrid(r.ppf(quantiles), scrap.ppf(quantiles))
    listed = fr.solve_random(
        PLANT, defect_fraction=pairs[0].ravel(), scrap_fraction=pairs[1].ravel()
    )
    for share in scrap, scrap.ppf(quantiles):
        plan = fr.solve_random(PLANT, defect_fraction=r, scrap_fraction=share)
        assert (plan.lot_size, plan.cost) == pytest.approx((listed.lot_size, listed.cost), rel=1e-4)


def test_a_discrete_distribution_is_its_list():
    share = stats.rv_discrete(values=([0.1, 0.4], [0.75, 0.25]))
    listed = fr.solve_random(PLANT, defect_fraction=[0.1, 0.1, 0.1, 0.4])
    assert fr.solve_random(PLANT, defect_fraction=share()).costs == pytest.approx(listed.costs)


def test_with_no_backorders_even_the_worst_lot_owes_nothing():
    plant = PLANT.replace(backorder_cost=np.inf, production_rate=6000, rework_rate=30_000)
    plan = fr.solve_random(plant, defect_fraction=[0.05, 0.5])
    run = fr.simulate(plan, cycles=5000)
    assert (plan.backorder, run.mean_backlog) == pytest.approx((0, 0), abs=1e-9)
    assert run.cost == pytest.approx(plan.cost, rel=0.005)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({"defect_fraction": [0.1, 0.6, 0.7]}, r"position \[2\], with defect_fraction 0.7.* 4200$"),
        ({"defect_fraction": stats.beta(2, 18)}, "defect_fraction 1 .* at least 6000$"),
        ({"defect_fraction": stats.norm(0.1, 0.01)}, "from -inf to inf.*bounded"),
        ({"scrap_fraction": stats.uniform(0.5, 0.6)}, "from 0.5 to 1.1"),
        ({"scrap_fraction": [0.1, 0.9]}, "scrap_fraction 0.9, production .* above 48000"),
        ({"defect_fraction": [0.5], "scrap_fraction": [0.6]}, "more than the whole lot"),
    ],
)
def test_an_outcome_that_cannot_keep_up_is_named(shares, message):
    with pytest.raises(fr.InfeasibleError, match=message):
        fr.solve_random(PLANT, **shares)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ({"defect_fraction": []}, "one or more lots"),
        ({"defect_fraction": [0.1, 5]}, r"defect_fraction\[1\] is 5"),
        ({"defect_fraction": [0.1, np.nan]}, r"defect_fraction\[1\] is nan"),
        ({"defect_fraction": [0.1], "scrap_fraction": [0, 0]}, "the same length"),
        ({"defect_fraction": stats.beta}, "one frozen distribution"),
        ({"defect_fraction": stats.beta(-1, 2)}, "valid parameters"),
    ],
)
def test_bad_shares(shares, message):
    with pytest.raises(ValueError, match=message):
        fr.solve_random(PLANT, **shares)


def test_free_stock_has_no_best_lot():
    free = PLANT.replace(backorder_cost=0, backorder_penalty=0, defective_holding_cost=0)
    with pytest.raises(fr.InfeasibleError, match="no finite lot is best"):
        fr.solve_random(free, defect_fraction=[0.1, 0.2])
