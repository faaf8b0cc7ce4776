"""One lot of a model: its flows, checked, and the cycle that they make from any opening level."""

from collections.abc import Sequence

import numpy as np

from flexrework import checks
from flexrework.checks import Array
from flexrework.flows import (
    ROUNDED_SHARES,
    ROUNDED_TIMES,
    Flow,
    in_cycles,
    running_total,
    time_in_stock,
)
from flexrework.model.inventory import Demand, Inventory, Stretch, level_with_no_shortage
from flexrework.model.parameters import Values


class Lot:
    """The flows of one lot, with the values of the parameters that they were worked out for."""

    def __init__(self, flows: list[Flow], values: Values, overrun: bool) -> None:
        self.flows, self.values, self.overrun = flows, values, overrun
        self.demand = Demand(
            values["demand_rate"], values["backorder_share"], values["deterioration_rate"]
        )
        amounts = [flow.stocks.get("good", 0.0) for flow in flows]
        self.good, self.inflow = sum(amounts), sum(amount for amount in amounts if amount > 0)
        self.end = max((flow.start + flow.duration for flow in flows), default=0.0)
        #: How far the flows are from possible at any opening level, and why. 0 if they are.
        self.miss, self.fault = 0.0, ""
        for flow in flows:
            if (earliest := min(flow.start, flow.duration)) < 0:
                self._note(
                    -earliest / (abs(self.end) - earliest),
                    f"the flow {flow.name!r} has a start of {flow.start:.6g} and a duration of "
                    f"{flow.duration:.6g}; neither may be below 0",
                )
        if overrun:
            self._check_overrun()
        self.stretches = [] if self.miss else self._stretches()
        self.costs = self._costs()
        self.fixed_cost = sum(self.costs.values())

    def follow(self, level: float) -> tuple[Inventory, float]:
        """The cycle from an opening level, and by what share its flows fail to fit into it."""
        inventory = Inventory(self.demand, level)
        for length, amount in self.stretches:
            inventory.receive(length, amount)
        if self.overrun:
            return inventory, 0.0
        needed = self.inflow + self.demand.rate * self.end
        late = (level - inventory.level) / needed if needed else 0.0
        if late < 0:
            inventory.receive(inventory.time_to_fall(level), 0.0)
        return inventory, late

    def bill(self, cycle: Inventory) -> dict[str, float]:
        """The parts of a cycle's cost that depend on its opening level."""
        p = self.values
        bill = {"holding": p["holding_cost"] * cycle.held, "backorder": 0.0}
        if p["backorder_cost"] < np.inf:
            bill["backorder"] = p["backorder_cost"] * cycle.owed
        bill["backorder_penalty"] = p["backorder_penalty"] * max(-cycle.lowest, 0)
        if self.demand.deterioration:
            bill["deterioration"] = p["deterioration_cost"] * self.demand.deterioration * cycle.held
        if self.demand.waiting < 1:
            bill["lost_sales"] = p["lost_sale_cost"] * cycle.lost
        return bill

    def safe_level(self, most: float) -> float:
        """The lowest opening level from which nothing runs short, up to ``most``."""
        return level_with_no_shortage(self.demand, reversed(self.stretches), most)

    @property
    def last_flow(self) -> Flow:
        """The flow that ends last."""
        return max(self.flows, key=lambda flow: flow.start + flow.duration)

    def why_late(self) -> str:
        """The cause and the remedy, if the flows do not fit."""
        return (
            f"the flow {self.last_flow.name!r} outlasts the cycle: it ends at {self.end:.6g}, "
            "after the lot's good items have been used up; make it earlier or faster"
        )

    def timetable(self) -> list[tuple[Flow, float, float, float]]:
        """Each flow's start, its end and the share of it that they hold. An overrun makes two."""
        if not self.overrun:
            return [(flow, flow.start, flow.start + flow.duration, 1.0) for flow in self.flows]
        cycle = self.good / self.demand.rate
        return [
            (flow, first * cycle, last * cycle, share)
            for flow in self.flows
            for _, first, last, share in in_cycles(flow, cycle)
        ]

    def _note(self, miss: float, fault: str) -> None:
        if miss > max(self.miss, checks.ROUNDING):
            self.miss, self.fault = miss, fault

    def _check_overrun(self) -> None:
        cycle = self.good / self.demand.rate
        if cycle <= 0:
            return self._note(1, "the flows give no good output")
        longest = max(self.flows, key=lambda flow: flow.duration)
        self._note(
            longest.duration / cycle - 1 - ROUNDED_TIMES,
            f"the flow {longest.name!r} lasts {longest.duration / cycle:.9g} cycles, so it cannot "
            "keep up, even with overrun=True; make it faster",
        )

    def _stretches(self) -> list[Stretch]:
        end = self.good / self.demand.rate if self.overrun else self.end
        pieces = [
            (first, last, share * flow.stocks.get("good", 0))
            for flow, first, last, share in self.timetable()
        ]
        times, totals = _corners([(0, end, 0), *pieces], end)
        steps = zip((times[1:] - times[:-1]).tolist(), np.diff(totals).tolist(), strict=True)
        return [(length, amount) for length, amount in steps if length or amount]

    def _costs(self) -> dict[str, float]:
        """The parts of a cycle's cost that do not depend on its opening level."""
        costs = {"setup": self.values["setup_cost"]}
        stocks: dict[str, list[Flow]] = {}
        for flow in self.flows:
            costs[flow.name] = costs.get(flow.name, 0.0) + flow.cost
            for name in flow.stocks:
                stocks.setdefault(name, []).append(flow)
        stocks.pop("good", None)
        for name, flows in stocks.items():
            price = self._price(name, flows[0])
            self._check_stock(name, flows)
            part = f"{name}_holding"
            costs[part] = costs.get(part, 0.0) + price * time_in_stock(name, flows)
        return costs

    def _price(self, stock: str, flow: Flow) -> float:
        place = f"the stock {stock!r} in the flow {flow.name!r}"
        if stock in ("net", "time"):  # they are columns of ModelPlan.stocks
            raise ValueError(f"{place} has a name that is taken; choose another")
        if f"{stock}_holding_cost" not in self.values:
            priced = [n[: n.rindex("_holding")] for n in self.values if "_holding_cost" in n]
            raise ValueError(
                f"{place} has no price. If it is new, give the model a {stock}_holding_cost. "
                "If not, " + checks.unknown_name("stock", stock, ["good", *priced])
            )
        return float(self.values[f"{stock}_holding_cost"])

    def _check_stock(self, name: str, flows: list[Flow]) -> None:
        """A stock that does not end empty is a mistake. One that dips may not in another lot."""
        amounts = [flow.stocks[name] for flow in flows]
        moved = sum(map(abs, amounts)) / 2
        noise = 1e-14 * self.inflow  # Q - (1 - r) * Q is not quite r * Q, however small r is
        if abs(sum(amounts)) > ROUNDED_SHARES * moved + noise:
            raise ValueError(
                f"the stock {name!r} does not end empty: its flows add up to {sum(amounts):.6g}; "
                "make the amounts that they take out equal those that they put in"
            )
        filled = max((f.start + f.duration for f in flows if f.stocks[name] > 0), default=0)
        if not self.miss and any(f.start < filled for f in flows if f.stocks[name] < 0):
            pieces = [(f.start, f.start + f.duration, f.stocks[name]) for f in flows]
            times, levels = _corners(pieces, self.end)
            if (dip := -levels.min() - abs(sum(amounts)) - noise) > 0:
                self._note(
                    dip / moved - ROUNDED_TIMES,
                    f"the stock {name!r} goes below zero, as the flow "
                    f"{_taking(name, flows, times[levels.argmin()]).name!r} takes from it; "
                    "make that flow later, slower or smaller",
                )


def _taking(stock: str, flows: list[Flow], time: float) -> Flow:
    """The flow that is taking from the stock at a time, or last did."""
    begun = [f for f in flows if f.stocks[stock] < 0 and f.start <= time * (1 + ROUNDED_TIMES)]
    return max(begun or flows, key=lambda flow: flow.start + flow.duration)


def _corners(pieces: Sequence[tuple[float, float, float]], end: float) -> tuple[Array, Array]:
    """``running_total`` for real times, which it takes as shares of the last."""
    unit = end or 1.0
    times, totals = running_total([(a / unit, b / unit, amount) for a, b, amount in pieces])
    return times * unit, totals
