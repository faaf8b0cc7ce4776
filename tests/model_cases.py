"""Models for ``Model``, with their optima from a separate numerical search.

Each optimum was checked by stepping through its cycle in time, and the two classical ones
against their textbook formulas. Costs are good to about 1e-7 of their size, and the rest to 1e-4.
"""

from math import inf

from scipy.stats import uniform

from flexrework import FIELDS, Flow, Model, Scenario

BASE = {
    "demand_rate": 4800,
    "production_rate": 24_000,
    "setup_cost": 120,
    "holding_cost": 0.6,
    "unit_cost": 3.1,
    "defect_fraction": 0.3,
    "rework_rate": 3000,
    "rework_cost": 0.5,
    "rework_cost_slope": 0,
    "defective_holding_cost": 0.3,
    "backorder_cost": 14.4,
    "backorder_penalty": 0.1,
    "delay": 0,
    "failure_fraction": 0,
    "drift": 0,
    "setup_time": 0,
}
SHOP = {"demand_rate": 1000, "production_rate": inf, "setup_cost": 100, "holding_cost": 2}


def rework(Q, p):
    """Asynchronous rework. It may wait or fail, and the defect fraction may grow with the run."""
    made = Q / p.production_rate
    bad = Q * min(p.defect_fraction + p.drift * made, 1)
    price = p.rework_cost + p.rework_cost_slope * p.rework_rate
    return [
        Flow("make", p.setup_time, made, good=Q - bad, defective=bad, cost=p.unit_cost * Q),
        Flow(
            "rework",
            p.setup_time + made + p.delay,
            bad / p.rework_rate,
            good=(1 - p.failure_fraction) * bad,
            defective=-bad,
            cost=price * bad,
        ),
    ]


def order(Q, p):
    return [Flow("order", 0, 0, good=Q)]


def discounted(Q, p):
    """An all-units discount, so the cost jumps."""
    return [Flow("order", 0, 0, good=Q, cost=Q * (3 if Q < 1000 else 2.5))]


def screened(Q, p):
    """The rejects leave together, when screening ends."""
    bad = p.reject_fraction * Q
    return [
        Flow("order", 0, 0, good=Q - bad, rejected=bad),
        Flow("sell off", Q / p.screening_rate, 0, rejected=-bad),
    ]


def shipped(Q, p):
    """Equal shipments, from the end of production to the end of the cycle, at 20 each."""
    made, n = Q / p.production_rate, p.shipments
    gap = (Q / p.demand_rate - made) / n
    return [
        Flow("make", 0, made, finished=Q),
        *(Flow("ship", made + i * gap, 0, good=Q / n, finished=-Q / n, cost=20) for i in range(n)),
    ]


CASES = {
    "Fig. 9 at r = 0.4": {
        "flows": rework,
        "values": BASE | {"defect_fraction": 0.4, "rework_rate": 2500, "rework_cost": 0.3125},
    },
    "a fixed delay": {"flows": rework, "values": BASE | {"delay": 0.02}},
    "a setup time that sets the lot": {"flows": rework, "values": BASE | {"setup_time": 0.15}},
    "a process that drifts": {
        "flows": rework,
        "values": BASE | {"defect_fraction": 0.05, "drift": 2},
    },
    "a discount (Taha, Example 13.3-2: 1,000)": {
        "flows": discounted,
        "values": SHOP | {"demand_rate": 187.5, "setup_cost": 20, "holding_cost": 0.02},
    },
    "deterioration, classical": {
        "flows": order,
        "values": SHOP | {"deterioration_rate": 0.5, "deterioration_cost": 10},
    },
    "deterioration": {
        "flows": rework,
        "values": BASE | {"deterioration_rate": 0.2, "deterioration_cost": 0.5},
    },
    "lost sales, classical": {
        "flows": order,
        "values": SHOP | {"backorder_cost": 3, "backorder_share": 0.8, "lost_sale_cost": 1},
    },
    "lost sales": {
        "flows": rework,
        "values": BASE
        | {
            "backorder_cost": 2,
            "backorder_penalty": 0,
            "backorder_share": 0.9,
            "lost_sale_cost": 4,
        },
    },
    "random rejects": {
        "flows": screened,
        "random": {"reject_fraction": uniform(0, 0.04)},
        "values": SHOP
        | {
            "demand_rate": 50_000,
            "holding_cost": 5,
            "rejected_holding_cost": 5,
            "screening_rate": 175_200,
            "reject_fraction": 0.02,
        },
    },
    "random defects, failing rework": {
        "flows": rework,
        "random": {"defect_fraction": [0.1, 0.2, 0.35]},
        "values": BASE | {"failure_fraction": 0.3},
    },
    "the number of shipments": {
        "flows": shipped,
        "choose": {"shipments": range(1, 9)},
        "values": SHOP
        | {
            "production_rate": 6000,
            "setup_cost": 900,
            "holding_cost": 6,
            "finished_holding_cost": 2,
            "shipments": 1,
        },
    },
    "the rework rate": {
        "flows": rework,
        "choose": {"rework_rate": (1000, 40_000)},
        "values": BASE
        | {"defective_holding_cost": 9, "rework_cost": 0, "rework_cost_slope": 0.000125 / 8},
    },
    "a small warehouse": {"flows": rework, "at_most": {"max_stock": 600}, "values": BASE},
    "a service level": {
        "flows": rework,
        "at_least": {"fill_rate": 0.95},
        "values": BASE | {"backorder_cost": 0, "backorder_penalty": 0},
    },
    "two limits that meet": {
        "flows": rework,
        "at_most": {"max_stock": 600},
        "at_least": {"fill_rate": 0.9},
        "values": BASE | {"backorder_cost": 0.5, "backorder_penalty": 0},
    },
    "several at once": {
        "flows": rework,
        "random": {"defect_fraction": [0.1, 0.3]},
        "at_most": {"max_stock": 700},
        "values": BASE
        | {
            "delay": 0.02,
            "failure_fraction": 0.3,
            "deterioration_rate": 0.2,
            "backorder_cost": 2,
            "backorder_penalty": 0,
            "backorder_share": 0.9,
            "lost_sale_cost": 4.5,
        },
    },
}

OPTIMA = {
    "Fig. 9 at r = 0.4": {
        "lot_size": 1811.75,
        "backorder": 26.9799,
        "cost": 16122.9982,
        "cycle_time": 0.377447,
        "max_stock": 697.719,
        "fill_rate": 0.977663,
    },
    "a fixed delay": {
        "lot_size": 1685.47,
        "backorder": 25.2991,
        "cost": 16282.0545,
        "cycle_time": 0.351139,
        "max_stock": 817.435,
        "fill_rate": 0.978986,
    },
    "a setup time that sets the lot": {
        "lot_size": 2250,
        "backorder": 41.4286,
        "cost": 16319.1405,
        "cycle_time": 0.46875,
        "max_stock": 1083.57,
        "fill_rate": 0.974222,
    },
    "a process that drifts": {
        "lot_size": 1177.46,
        "backorder": 11.5537,
        "cost": 15994.7276,
        "cycle_time": 0.245304,
        "max_stock": 756.007,
        "fill_rate": 0.987177,
    },
    "a discount (Taha, Example 13.3-2: 1,000)": {
        "lot_size": 1000,
        "backorder": 0,
        "cost": 482.5,
        "cycle_time": 5.33333,
        "max_stock": 1000,
        "fill_rate": 1,
    },
    "deterioration, classical": {
        "lot_size": 171.395,
        "backorder": 0,
        "cost": 1199.76781,
        "cycle_time": 0.164446,
        "max_stock": 171.395,
        "fill_rate": 1,
    },
    "deterioration": {
        "lot_size": 1219.58,
        "backorder": 52.3844,
        "cost": 16576.2845,
        "cycle_time": 0.250856,
        "max_stock": 554.824,
        "fill_rate": 0.939093,
    },
    "lost sales, classical": {
        "lot_size": 389.391,
        "backorder": 115.756,
        "cost": 547.269105,
        "cycle_time": 0.41833,
        "max_stock": 273.635,
        "fill_rate": 0.654112,
    },
    "lost sales": {
        "lot_size": 1825.31,
        "backorder": 163.176,
        "cost": 16270.2996,
        "cycle_time": 0.385358,
        "max_stock": 755.755,
        "fill_rate": 0.868052,
    },
    "random rejects": {
        "lot_size": 1434.48,
        "backorder": 0,
        "cost": 7113.45574,
        "cycle_time": 0.0281157,
        "max_stock": 1434.48,
        "fill_rate": 1,
    },
    "random defects, failing rework": {
        "lot_size": 1729.88,
        "backorder": 24.1399,
        "cost": 17189.9897,
        "cycle_time": 0.336966,
        "max_stock": 1186.78,
        "fill_rate": 0.979784,
    },
    "the number of shipments": {
        "lot_size": 773.535,
        "backorder": 0,
        "cost": 2688.95448,
        "cycle_time": 0.773535,
        "max_stock": 221.01,
        "fill_rate": 1,
        "shipments": 7,
    },
    "the rework rate": {
        "lot_size": 905.534,
        "backorder": 3.01528,
        "cost": 16346.0449,
        "cycle_time": 0.188653,
        "max_stock": 568.817,
        "fill_rate": 0.995338,
        "rework_rate": 8545.31,
    },
    "a small warehouse": {
        "lot_size": 1266.93,
        "backorder": 33.4644,
        "cost": 16321.8188,
        "cycle_time": 0.263944,
        "max_stock": 600,
        "fill_rate": 0.963021,
    },
    "a service level": {
        "lot_size": 1748.02,
        "backorder": 62.4294,
        "cost": 16259.0299,
        "cycle_time": 0.364172,
        "max_stock": 811.583,
        "fill_rate": 0.95,
    },
    "two limits that meet": {
        "lot_size": 1400,
        "backorder": 100,
        "cost": 16250.0886,
        "cycle_time": 0.291667,
        "max_stock": 600,
        "fill_rate": 0.9,
    },
    "several at once": {
        "lot_size": 1279.41,
        "backorder": 198.155,
        "cost": 17297.8441,
        "cycle_time": 0.254145,
        "max_stock": 700,
        "fill_rate": 0.765717,
    },
}


def model_of(flows, values, **options):
    """The model of a case."""
    fields = {name: value for name, value in values.items() if name in FIELDS}
    own = {name: value for name, value in values.items() if name not in FIELDS}
    return Model(flows, Scenario(**fields), **options, **own)
