"""A policy for a model, with what it costs."""

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from flexrework.checks import Array
from flexrework.flows import Flow
from flexrework.model.inventory import Inventory
from flexrework.model.lot import Lot
from flexrework.model.policy import Policy

if TYPE_CHECKING:
    import pandas as pd

NUMBERS = "lot_size", "backorder", "cost", "cycle_time", "max_stock", "fill_rate"
_CURVE_POINTS = 40  # for each stretch, where items deteriorate


@dataclass(frozen=True, eq=False, repr=False)
class ModelPlan:
    """What :meth:`Model.solve` and :meth:`Model.evaluate` return.

    Attributes:
        lot_size: Q.
        backorder: B, the largest backlog of a cycle. With chance, that of the worst lot.
        cost: The long-run cost per unit time.
        cycle_time: The mean length of a cycle.
        max_stock: The largest inventory of good items. With chance, that of the worst lot.
        fill_rate: The share of demand that is met at once.
        chosen: The value of each decision in ``choose``.
        costs: The parts of the cost: ``setup``, ``holding``, one such as ``defective_holding`` for
            each other stock, ``backorder``, ``backorder_penalty``, and each flow's own, under its
            name. ``deterioration`` and ``lost_sales`` are there if the model has them.
    """

    lot_size: float
    backorder: float
    cost: float
    cycle_time: float
    max_stock: float
    fill_rate: float
    chosen: dict[str, Any]
    costs: dict[str, float]
    _lot: Lot  # the one that is drawn
    _level: float  # at which its cycle starts

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={getattr(self, name):.6g}" for name in NUMBERS)
        return f"ModelPlan({numbers}, chosen={self.chosen})"

    def to_frame(self) -> "pd.DataFrame":
        """The plan as one row. The parts of the cost are ``cost_setup`` and so on."""
        import pandas as pd

        return pd.DataFrame([row_of(self)])

    def stocks(self) -> "pd.DataFrame":
        """The stocks over one cycle, as in :meth:`Plan.stocks`, with a column for each stock.

        A curve has enough rows to draw it. With chance, the cycle is that of the lot with the
        largest backlog, or else with the least inventory.
        """
        import pandas as pd

        lot = self._lot
        corners = pd.DataFrame(_corners(lot, self._level), columns=["time", "net"])
        # Each time has two rows, before and after any jump.
        table = (
            corners.groupby("time")["net"].agg(["first", "last"]).stack().reset_index(name="net")
        )
        times, is_after = table["time"].to_numpy(), (table.pop("level_1") == "last").to_numpy()
        length = times[-1]
        earlier_lots = math.ceil(lot.end / length) if lot.overrun else 0
        for flow, age in product(lot.flows, range(earlier_lots + 1)):
            done = _done(flow, times + age * length, is_after, 1e-11 * length)
            for name, amount in flow.stocks.items():
                if name != "good":
                    table[name] = table.get(name, 0.0) + amount * done
        others = table.columns[2:]
        table[others] = table[others].where(table[others] > 1e-10 * lot.inflow, 0.0)
        return table.drop_duplicates(ignore_index=True)

    def timetable(self) -> list[tuple[str, float, float]]:
        """Each flow's name, start and end in that cycle. One that overruns has two entries."""
        return [(flow.name, first, last) for flow, first, last, _ in self._lot.timetable()]


def plan_of(policy: Policy, chosen: dict[str, Any]) -> ModelPlan:
    """A policy as its user sees it."""
    cycles = [(chance, lot, lot.follow(policy.level)[0]) for chance, lot in policy.lots]
    costs: dict[str, float] = {}
    for chance, lot, cycle in cycles:
        for name, cost in [*lot.bill(cycle).items(), *lot.costs.items()]:
            costs[name] = costs.get(name, 0.0) + chance * cost / policy.cycle_time
    noise = 1e-11 * max(lot.inflow for _, lot, _ in cycles)
    deepest = [each for each in cycles if each[2].lowest <= noise - policy.backorder]
    _, worst, _ = min(
        deepest or cycles, key=lambda each: each[2].held if each[2].time else math.inf
    )
    return ModelPlan(
        policy.lot_size,
        policy.backorder if policy.backorder > noise else 0.0,
        policy.cost,
        policy.cycle_time,
        policy.max_stock,
        policy.fill_rate if policy.fill_rate < 1 - 1e-11 else 1.0,
        chosen,
        {"setup": 0.0} | costs,
        worst,
        policy.level,
    )


def row_of(plan: ModelPlan) -> dict[str, Any]:
    """A plan's numbers, by the names of their columns."""
    numbers = {name: getattr(plan, name) for name in NUMBERS}
    return (
        numbers | plan.chosen | {"status": "ok"} | {f"cost_{k}": v for k, v in plan.costs.items()}
    )


def _done(flow: Flow, times: Array, is_after: Any, moment: float) -> Any:
    """The share of a flow that is done at each time. One that lasts only a moment is a jump."""
    if flow.duration > moment:
        return np.clip((times - flow.start) / flow.duration, 0, 1)
    return np.where(times > flow.start + np.where(is_after, -moment, moment), 1.0, 0.0)


def _corners(lot: Lot, level: float) -> list[tuple[float, float]]:
    """The net inventory at each time at which it bends, or a flow starts or ends."""
    inventory = Inventory(lot.demand, level)
    corners = [(0.0, level)]

    def draw(length: float, amount: float) -> None:
        parts = _CURVE_POINTS if lot.demand.deterioration and length else 1
        for _ in range(parts):
            if (
                length
                and (to_zero := inventory.time_to(0, amount / length)) < 0.999999 * length / parts
            ):
                corners.append((inventory.time + to_zero, 0.0))
            inventory.receive(length / parts, amount / parts)
            corners.append((inventory.time, inventory.level))

    for stretch in lot.stretches:
        draw(*stretch)
    if not lot.overrun and (idle := inventory.time_to_fall(level)):
        draw(idle, 0)
    return corners
