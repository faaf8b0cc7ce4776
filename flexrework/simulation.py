"""A plan run item by item on SimPy. It knows the flows, and none of the solver's formulas."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import count
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import simpy
from scipy.special import stdtrit

from flexrework.plan import Plan, check_single

MAX_ITEMS = 10_000_000
_BATCHES = 20
Process: TypeAlias = Generator[simpy.Event, Any, None]


@dataclass(frozen=True)
class Simulation:
    """What :func:`simulate` measured.

    Attributes:
        cost: The mean cost per unit time.
        confidence_interval: The 95% interval of the cost, from the means of up to 20 batches of
            cycles. It has no width without random defects, and no bounds after one random cycle.
        costs: The parts of the cost, named as in :attr:`Plan.costs`.
        mean_backlog: The mean number of items owed.
        lot_size: The plan's lot, rounded to whole items.
        cycles: The number of cycles run.
    """

    cost: float
    confidence_interval: tuple[float, float]
    costs: dict[str, float]
    mean_backlog: float
    lot_size: int
    cycles: int


def simulate(plan: Plan, *, cycles: int, seed: int = 0, random_defects: bool = True) -> Simulation:
    """Run a plan with whole items, and measure its cost.

    A lot starts every Q/D, whatever has happened, and rework that overruns goes on into the next
    cycle. If the plant forbids backorders, a shortage that chance brings is not charged: look
    for it in ``mean_backlog``.

    Args:
        plan: A feasible plan for one plant.
        cycles: How many lots to make. A run may have ten million items at most.
        seed: The same seed gives the same defects.
        random_defects: Whether each item is defective by chance. If not, they are evenly spaced.
    """
    check_single(plan, "simulate()")
    for name, value, least in ("cycles", cycles, 1), ("seed", seed, 0):
        if not isinstance(value, Integral) or isinstance(value, bool) or value < least:
            raise ValueError(f"{name} is {value!r}; give a whole number, {least} or more")
    lot, cycles = round(plan.lot_size), int(cycles)
    if lot < 1:
        raise ValueError(f"lot_size is {plan.lot_size:.3g}, under one item; count in smaller units")
    if lot * cycles > MAX_ITEMS:
        remedy = f"give {MAX_ITEMS // lot:,} cycles or fewer"
        raise ValueError(
            f"cycles is {cycles:,}, which makes {lot * cycles:,} items, and the limit is "
            f"{MAX_ITEMS:,}; {remedy if lot <= MAX_ITEMS else 'count in larger units'}"
        )
    spare = 0.0
    if plan.backorder == 0:
        # Whole items make the stock ripple around its line. Add what keeps that above zero.
        trial = _Floor(plan, lot, seed=None)
        trial.run(min(cycles, 10))
        spare = trial.deepest
    floor = _Floor(plan, lot, int(seed) if random_defects else None, spare)
    batches = min(cycles, _BATCHES)
    sizes = np.array([cycles // batches + (i < cycles % batches) for i in range(batches)])
    bills = [floor.run(size) for size in sizes.tolist()]

    span = cycles * floor.length
    costs = {name: sum(bill[name] for bill in bills) / span for name in bills[0]}
    cost, margin = sum(costs.values()), math.inf if random_defects else 0.0
    if random_defects and batches > 1:
        means = np.array([sum(bill.values()) for bill in bills]) / (sizes * floor.length)
        variance = sizes @ (means - cost) ** 2 / (batches - 1) / cycles
        margin = float(stdtrit(batches - 1, 0.975) * math.sqrt(variance))
    return Simulation(cost, (cost - margin, cost + margin), costs, floor.owed / span, lot, cycles)


def _defects(share: float, seed: int | None) -> Iterator[bool]:
    """Whether each item in turn is defective. With no seed, the defects are evenly spaced."""
    if seed is None:
        yield from (int((i + 1) * share + 0.5) > int(i * share + 0.5) for i in count())
    rng = np.random.default_rng(seed)
    while True:
        yield from (rng.random(4096) < share).tolist()


class _Stock:
    """A count of items, which adds up the time that they spend held or owed."""

    def __init__(self, env: simpy.Environment, level: float = 0) -> None:
        self.env, self.level, self.lowest = env, level, level
        self.since = self.held = self.owed = 0.0

    def add(self, items: int) -> None:
        now = self.env.now
        if self.level > 0:
            self.held += self.level * (now - self.since)
        else:
            self.owed -= self.level * (now - self.since)
        self.level += items
        self.since, self.lowest = now, min(self.lowest, self.level)

    def drain(self) -> tuple[float, float]:
        """The item-time held and owed since the last call."""
        self.add(0)
        totals, self.held, self.owed = (self.held, self.owed), 0.0, 0.0
        return totals


class _Floor:
    """The shop floor: production, inspection, rework and demand, and the stocks between them.

    An item passes a station halfway through its turn there, and never before it has arrived.
    Counting it at either end of its turn would shift every stock by half an item.
    """

    def __init__(self, plan: Plan, lot: int, seed: int | None, spare: float = 0) -> None:
        self.plant, self.sync = plan.scenario, plan.rework == "sync"
        self.lot, self.length = lot, lot / self.plant.demand_rate
        self.defects = _defects(self.plant.defect_fraction, seed)
        self.speed = min(self.plant.production_rate, self.plant.inspection_rate)
        self.env = env = simpy.Environment()
        # If demand outruns good output until rework starts, the cycle opens above its low point.
        slide = self.plant.demand_rate / self.speed - (1 - self.plant.defect_fraction)
        self.net = _Stock(env, (0 if self.sync else lot * max(slide, 0)) - plan.backorder + spare)
        self.defective, self.uninspected = _Stock(env), _Stock(env)
        self.queue = simpy.Container(env)  # the defectives that rework may start on
        self.released = self.owed = self.deepest = 0.0
        self.found = self.done = 0
        env.process(self._rework())

    def run(self, cycles: int) -> dict[str, float]:
        """Run some more cycles, and give what they cost."""
        plant, peaks, self.found = self.plant, 0.0, 0
        for _ in range(cycles):
            self.net.lowest = self.net.level
            for process in self._make, self._inspect, self._sell:
                self.env.process(process())
            self.done += 1
            self.env.run(self.done * self.length)
            peaks += max(-self.net.lowest, 0)
            self.deepest = max(-self.net.lowest, self.deepest)
        held, owed = self.net.drain()
        self.owed += owed
        allowed = math.isfinite(plant.backorder_cost)
        premium = plant.rework_cost_slope * plant.rework_rate if plant.rework_rate < math.inf else 0
        return {
            "setup": plant.setup_cost * cycles,
            "production": plant.unit_cost * self.lot * cycles,
            "rework": (plant.rework_cost + premium) * self.found,
            "holding": plant.holding_cost * held,
            "defective_holding": plant.defective_holding_cost * self.defective.drain()[0],
            "uninspected_holding": plant.uninspected_holding_cost * self.uninspected.drain()[0],
            "backorder": plant.backorder_cost * owed if allowed else 0.0,
            "backorder_penalty": plant.backorder_penalty * peaks if allowed else 0.0,
        }

    def _turns(self, rate: float) -> Iterator[simpy.Event]:
        """A wait for each item of a lot."""
        yield self.env.timeout(0.5 / rate)
        for _ in range(self.lot - 1):
            yield self.env.timeout(1 / rate)

    def _make(self) -> Process:
        for turn in self._turns(self.plant.production_rate):
            yield turn
            self.uninspected.add(1)

    def _inspect(self) -> Process:
        if self.sync:
            self.released = self.env.now
        before = self.found
        for turn in self._turns(self.speed):
            yield turn
            self.uninspected.add(-1)
            if next(self.defects):
                self.found += 1
                self.defective.add(1)
                if self.sync:
                    self.queue.put(1)
            else:
                self.net.add(1)
        if not self.sync and (waiting := self.found - before):
            yield self.env.timeout(0.5 / self.speed)
            self.released = self.env.now
            self.queue.put(waiting)

    def _rework(self) -> Process:
        free = 0.0
        while True:
            yield self.queue.get(1)
            half = 0.5 / self.plant.rework_rate
            yield self.env.timeout(max(max(free, self.released) + half - self.env.now, 0))
            self.defective.add(-1)
            self.net.add(1)
            free = self.env.now + half

    def _sell(self) -> Process:
        for turn in self._turns(self.plant.demand_rate):
            yield turn
            self.net.add(-1)
