"""The net inventory through one cycle. Each stretch of steady inflow has a closed form.

With an inflow p and a demand D, the net inventory I changes at p − D − θ·I above zero, where items
deteriorate at the rate θ. Below zero it changes at p − βD, since only the share β of demand waits.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

#: A stretch of the cycle: its length, and the good items that come in. A jump has no length.
Stretch: TypeAlias = tuple[float, float]
_LEVEL = 1e-11  # an inflow that is within this share of demand keeps the inventory level


class Demand(NamedTuple):
    """What draws on the inventory."""

    rate: float  # D
    waiting: float  # β, the share of it that waits in a shortage
    deterioration: float  # θ


class Inventory:
    """A net inventory that is followed through time, and adds up what happens to it."""

    def __init__(self, demand: Demand, level: float) -> None:
        self.demand = demand
        self.level = self.lowest = self.highest = level
        self.time = 0.0
        self.held = self.owed = 0.0  # the areas above and below zero
        self.backordered = self.lost = 0.0  # the demand that was not met at once

    def receive(self, length: float, amount: float) -> None:
        """Go through one stretch."""
        if length == 0:
            self.level += amount
        else:
            inflow = amount / length
            if abs(inflow - self.demand.rate) < _LEVEL * self.demand.rate:
                inflow = self.demand.rate
            to_zero = self.time_to(0, inflow)
            if to_zero < length:
                self.advance(to_zero, inflow)
                self.level, length = 0.0, length - to_zero
            self.advance(length, inflow)
        if self.level < self.lowest:
            self.lowest = self.level
        elif self.level > self.highest:
            self.highest = self.level

    def time_to_fall(self, level: float) -> float:
        """How long demand alone takes to bring the inventory down to a level."""
        D, waiting, _ = self.demand
        above = self.time_to(max(level, 0), 0) if self.level > max(level, 0) else 0.0
        return above + max(min(self.level, 0) - level, 0) / (waiting * D)

    def time_to(self, level: float, inflow: float) -> float:
        """The time to reach a level on this side of zero. It is infinite if that never happens."""
        D, waiting, theta = self.demand
        if self.level > 0 and inflow < D:
            straight = (self.level - level) / (D - inflow + theta * level)
            return math.log1p(theta * straight) / theta if theta else straight
        if self.level < 0 and inflow > waiting * D:
            return (level - self.level) / (inflow - waiting * D)
        return math.inf

    def advance(self, time: float, inflow: float) -> None:
        """Go on for a time in which the inventory does not cross zero."""
        D, waiting, theta = self.demand
        start = self.level
        self.time += time
        if start > 0 or (start == 0 and inflow >= D):
            rise = (inflow - D - theta * start) * time  # if it kept its first slope
            area = (start + rise * _mean_of_decay(theta * time)) * time
            self.held += area
            self.level = start + (inflow - D) * time - theta * area
        elif start < 0 or inflow < waiting * D:
            self.level = start + (inflow - waiting * D) * time
            self.owed -= (start + self.level) / 2 * time
            self.backordered += waiting * D * time
            self.lost += (1 - waiting) * D * time
        else:  # it stays at zero, and what comes in is sold at once
            self.lost += (D - inflow) * time


def _mean_of_decay(x: float) -> float:
    """(e⁻ˣ − 1 + x)/x², which is 1/2 for a straight line. Near 0, its series keeps the digits."""
    if x < 1e-3:
        return 1 / 2 - x / 6 + x * x / 24 - x**3 / 120
    return (math.expm1(-x) + x) / (x * x)


def level_with_no_shortage(demand: Demand, stretches: Iterable[Stretch], most: float) -> float:
    """The lowest opening level from which nothing runs short, up to ``most``.

    It works backwards through the stretches, which come last first.
    """
    need, theta = 0.0, demand.deterioration
    for length, amount in stretches:
        shortfall = demand.rate * length - amount
        if x := min(theta * length, 500):  # beyond that, the need is past ``most`` or is none
            need, shortfall = need * math.exp(x), shortfall * math.expm1(x) / x
        need = min(max(need + shortfall, 0), most)
    return need
