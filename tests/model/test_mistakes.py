"""What a model says of a mistake, and what a notebook shows of it and its plans."""

import math
import traceback
from functools import partial

import numpy as np
import pytest

import flexrework as fr
from flexrework import Flow
from flexrework.paper import BASE
from tests.model_cases import SHOP, order
from tests.model_variants import VARIANTS

STORE = fr.Scenario(**SHOP, unit_cost=3)
RNG = np.random.default_rng(0)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def from_the_scenario(Q, p):
    return [Flow("order", 0, 0, good=Q, cost=STORE.unit_cost * Q)]


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model().sweep(unit_cost=[1, 2]),
        lambda model: model().solve(unit_cost=1),
        lambda model: model().sensitivity(["unit_cost"]),
        lambda model: model(choose={"unit_cost": (1, 2)}).solve(),
        lambda model: model(random={"unit_cost": [1, 2]}).solve(),
        lambda model: model(unit_cost=2).evaluate(100),
    ],
)
def test_what_was_never_read_through_p_is_named(call):
    with pytest.warns(UserWarning, match="nothing read p.unit_cost"):
        call(partial(fr.Model, from_the_scenario, STORE))


def test_a_parameter_of_a_branch_not_taken_is_not_refused():
    def flows(name, Q, p):
        return [Flow("order", 0, 0, good=Q, cost=getattr(p, name) if p.is_rushed else 0)]

    model = fr.Model(partial(flows, "setup_cost_2"), STORE, is_rushed=False, setup_cost_2=300)
    assert model.sweep(is_rushed=[False, True])["lot_size"].round().tolist() == [316, 632]
    with pytest.warns(UserWarning, match="setup_cost_2"):
        assert model.solve().unused == ("unit_cost", "setup_cost_2")


def assigning(name, value=500):
    def flows(Q, p):
        setattr(p, name, value)
        return order(Q, p)

    return flows


def flows_with(**keywords):
    return lambda Q, p: [Flow("order", 0, 0, **{k: v * Q for k, v in keywords.items()})]


def forgetful(Q, p):
    order(Q, p)


def below_zero(Q, p):
    return [Flow("take", 0, Q / 4000, good=Q, defective=-Q), Flow("fill", 0, Q / 2000, defective=Q)]


def with_cost(function):
    return fr.Model(order, STORE, cycle_costs={"rent": function})


MISTAKES = [
    (lambda: fr.Model(assigning("demand_rate"), STORE).sweep(demand_rate=[1, 2]), "overwrite"),
    (lambda: fr.Model(assigning("setup_cost"), STORE, choose={"setup_cost": (1, 2)}), "overwrite"),
    (lambda: fr.Model(assigning("setup_cost"), STORE, random={"setup_cost": [1, 2]}), "overwrite"),
    (lambda: fr.Model(assigning("demand_rat"), STORE), "did you mean 'demand_rate'"),
    (lambda: fr.Model(assigning("demand"), STORE), "did you mean 'demand_rate'"),
    (lambda: fr.Model(assigning("demand_rate", "many"), STORE), "demand_rate is 'many'"),
    (lambda: fr.Model(flows_with(good=1, costs=3), STORE), "is given costs=.*write cost="),
    (lambda: fr.Model(flows_with(good=1, defectve=1), STORE), "did you mean 'defective'"),
    (lambda: fr.Model(flows_with(good=1, waste=1), STORE), "give the model a waste_holding_cost"),
    (lambda: fr.Model(flows_with(good=-1), STORE), "no good output"),
    (lambda: fr.Model(forgetful, STORE), r"forgetful\(\) returned None.*return \["),
    (lambda: fr.Model(below_zero, STORE), "'defective' goes below zero, as the flow 'take'"),
    (lambda: fr.Model(lambda Q, p: fr.flows_of(p), BASE), r"flows_of\(p, lot_size=Q\)"),
    (lambda: fr.Model(order, STORE, cycle_costs=lambda cycle, p: 1), "give a dict from names"),
    (lambda: fr.Model(order, STORE, measures={"fumes": 60}), "give a dict from names"),
    (lambda: fr.Model(order, STORE, measures={"cost": lambda c, p: 1}), "choose another name"),
    (lambda: fr.Model(order, STORE, at_most={"fumes": 60}), "give it in measures"),
    (lambda: with_cost(lambda cycle, p: None), "the result of 'rent' is None"),
    (lambda: with_cost(lambda cycle, p: cycle.lenght), "did you mean 'length'"),
    (lambda: with_cost(lambda cycle, p: cycle.area("goods")), "did you mean 'good'"),
    (lambda: with_cost(lambda cycle, p: cycle.area(above=-1)), "above is -1"),
    (lambda: with_cost(lambda cycle, p: setattr(p, "setup_cost", 1)), "assign it in the flows"),
    (lambda: with_cost(lambda cycle, p: RNG.random()), "two different results.*random="),
    (lambda: fr.Model(order, STORE).solve(at_most={}), r"an argument of Model\(\)"),
    (lambda: fr.Model(order, STORE, random={"setup_cost": {5: 1}}), "rv_discrete"),
]  # fmt: skip


@pytest.mark.parametrize(("build", "message"), MISTAKES)
def test_a_mistake_has_its_own_cause_and_none_of_our_lines(build, message):
    with pytest.raises((ValueError, TypeError, AttributeError), match=message) as caught:
        build().solve()
    frames = traceback.extract_tb(caught.tb)
    assert not [
        frame for frame in frames if "/flexrework/model/" in frame.filename.replace("\\", "/")
    ]


def test_an_error_keeps_the_users_own_line():
    def flows(Q, p):
        return [Flow("order", 0, 0, good=Q, cost=p.prize * Q)]

    with pytest.raises(AttributeError, match="did you mean 'price'") as caught:
        fr.Model(flows, STORE, price=3).solve()
    frames = traceback.extract_tb(caught.tb)
    assert len(frames) <= 3 and "p.prize" in frames[-1].line


def test_lost_sales_need_shortages_to_be_allowed():
    with pytest.warns(UserWarning, match="give a finite backorder_cost"):
        plan = fr.Model(order, STORE, backorder_share=0.5, lost_sale_cost=0.1).solve()
    assert {"backorder_share", "lost_sale_cost"} <= set(plan.unused)


def test_an_assignment_that_nothing_reads_is_named():
    with pytest.warns(UserWarning, match="assign to p.unit_cost, but nothing read it"):
        fr.Model(assigning("unit_cost"), STORE).solve()


@pytest.mark.parametrize(
    "whole", [int, round, math.ceil, lambda n: len(np.arange(n)), lambda n: n // 1]
)
@pytest.mark.parametrize("visits", [3, 3.0])
def test_sensitivity_keeps_a_count_whole(whole, visits):
    def flows(Q, p):
        return [Flow("order", 0, 0, good=Q, cost=20 * whole(p.visits) + p.fee + (p.limit < Q))]

    model = fr.Model(flows, STORE, visits=visits, fee=3, limit=9)
    table = model.sensitivity(["visits", "fee", "limit"], [-0.9, 0.25])
    assert table["value"].tolist() == pytest.approx([1, 4, 0.3, 3.75, 0.9, 11.25])


def test_a_plan_shows_its_balance_and_what_was_not_used():
    def flows(Q, p):
        return [Flow("make", 0, Q / 24_000, good=Q), Flow("scrap", 0, Q / 24_000, good=0.1 * Q)]

    plan = fr.Model(flows, BASE, deterioration_rate=0.3, backorder_share=0.8).evaluate(1000, 40)
    items = plan.balance
    assert (items["lot"], items["good"]) == pytest.approx((1000, 1100))
    assert items["sold"] + items["deteriorated"] == pytest.approx(items["good"])
    assert items["sold"] + items["lost"] == pytest.approx(4800 * plan.cycle_time)
    shown = plan._repr_html_()
    assert "lot 1,000; good 1,100; sold" in shown
    assert {"unit_cost", "rework_cost_slope"} < set(plan.unused) and "unit_cost" in shown
    assert not {"demand_rate", "backorder_penalty", "scrap_fraction"} & set(plan.unused)


def test_a_model_shows_its_parameters_decisions_and_limits():
    shown = VARIANTS["booking_rework_ahead"][0]()._repr_html_()
    for text in "demand_rate = 1,000", "booked from 0 to 0.5", "truncexpon(20, scale=0.05)":
        assert text in shown
    assert "emissions ≤ 150" in repr(VARIANTS["a_cap_on_emissions"][0]())
