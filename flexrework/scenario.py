"""The plant: its rates and its costs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexrework import checks
from flexrework.blocks import BLOCK, side_by_side
from flexrework.checks import Numbers

#: Every field of a scenario, in order, with the values that it may take.
FIELDS = {
    "demand_rate": checks.POSITIVE,
    "production_rate": checks.POSITIVE_OR_INFINITE,
    "setup_cost": checks.POSITIVE,
    "holding_cost": checks.POSITIVE,
    "defect_fraction": checks.SHARE,
    "rework_rate": checks.NOT_NEGATIVE_OR_INFINITE,
    "unit_cost": checks.NOT_NEGATIVE,
    "rework_cost": checks.NOT_NEGATIVE,
    "rework_cost_slope": checks.NOT_NEGATIVE,
    "defective_holding_cost": checks.NOT_NEGATIVE,
    "backorder_cost": checks.NOT_NEGATIVE_OR_INFINITE,
    "backorder_penalty": checks.NOT_NEGATIVE,
    "inspection_rate": checks.POSITIVE_OR_INFINITE,
    "uninspected_holding_cost": checks.NOT_NEGATIVE,
}
REQUIRED = ("demand_rate", "production_rate", "setup_cost", "holding_cost")
FOLLOW_HOLDING_COST = ("defective_holding_cost", "uninspected_holding_cost")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """A plant that makes one product in lots, and reworks the defective share.

    Every field takes a number or an array, and arrays broadcast. They are copied, so a later
    change to your array does not reach the scenario; make an array read-only to spare the copy.
    Use one unit of time throughout.

    Args:
        demand_rate: D, items per unit time.
        production_rate: P, items per unit time. With ``inf`` a lot arrives all at once.
        setup_cost: k, per lot.
        holding_cost: h, per good item per unit time.
        defect_fraction: r, the share of a lot that needs rework. Below 1.
        rework_rate: P_R, items per unit time. Required where r > 0.
        unit_cost: c, to make and inspect an item.
        rework_cost: The fixed part of m, the cost to rework an item.
        rework_cost_slope: What m gains per unit of rework rate.
        defective_holding_cost: f, per defective item per unit time. Defaults to h.
        backorder_cost: w, per item owed per unit time. ``inf`` forbids backorders.
        backorder_penalty: g, per item of the cycle's peak backorder.
        inspection_rate: Items per unit time.
        uninspected_holding_cost: h_u, per uninspected item per unit time. Defaults to h.

    Raises:
        ValueError: A value is not a number or is out of range, or the arrays do not broadcast.

    Example:
        >>> plant = Scenario(demand_rate=200, production_rate=1000, setup_cost=100, holding_cost=5)
        >>> plant.replace(holding_cost=4).defective_holding_cost
        4.0
    """

    demand_rate: Numbers
    production_rate: Numbers
    setup_cost: Numbers
    holding_cost: Numbers
    defect_fraction: Numbers = 0.0
    rework_rate: Numbers = None
    unit_cost: Numbers = 0.0
    rework_cost: Numbers = 0.0
    rework_cost_slope: Numbers = 0.0
    defective_holding_cost: Numbers = None
    backorder_cost: Numbers = math.inf
    backorder_penalty: Numbers = 0.0
    inspection_rate: Numbers = math.inf
    uninspected_holding_cost: Numbers = None

    def __post_init__(self) -> None:
        state = vars(self)
        state["_omitted"] = [
            name for name in ("rework_rate", *FOLLOW_HOLDING_COST) if state[name] is None
        ]
        given = [name for name in FIELDS if name not in state["_omitted"]]
        large = sum(getattr(state[name], "size", 1) for name in given) > 8 * BLOCK
        checked = side_by_side(lambda n: checks.checked(n, state[n], FIELDS[n]), given, large)
        state.update(zip(given, checked, strict=True))
        for name in state["_omitted"]:
            state[name] = self.holding_cost if name in FOLLOW_HOLDING_COST else 0.0
        values = self.to_dict()
        shape = checks.common_shape(values)
        for mask, complaint in rework_rate_faults(values):
            where = checks.first(np.broadcast_to(mask, shape)) if np.ndim(mask) else ()
            raise ValueError(f"rework_rate{checks.at(where)} {complaint}")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that the fields broadcast to, which is ``()`` for one plant."""
        return checks.common_shape(self.to_dict())

    def to_dict(self) -> dict[str, Numbers]:
        """Every field by name, with defaults filled in. An omitted rework rate is 0."""
        return {name: getattr(self, name) for name in FIELDS}

    def replace(self, **changes: Numbers) -> "Scenario":
        """A copy with some fields changed. Omitted holding costs go on following h."""
        for name in changes.keys() - FIELDS.keys():
            raise TypeError(checks.unknown_name("field", name, FIELDS))
        return Scenario(**self._given() | changes)

    def _given(self) -> dict[str, Numbers]:
        return {k: v for k, v in self.to_dict().items() if k not in vars(self)["_omitted"]}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in FIELDS)

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().values()))

    def __repr__(self) -> str:
        return f"Scenario({', '.join(f'{k}={v!r}' for k, v in self._given().items())})"


def rework_rate_faults(values: Mapping[str, Numbers]) -> Iterator[tuple[Any, str]]:
    """Where the rework rate contradicts another field, and what to say about it."""
    rate, r = values["rework_rate"], values["defect_fraction"]
    if np.any(absent := rate == 0) and np.any(mask := absent & (r > 0)):
        yield mask, "is missing or 0 while defect_fraction is above 0; give a rate above 0"
    if np.any(instant := rate == np.inf) and np.any(
        mask := instant & (r > 0) & (values["rework_cost_slope"] > 0)
    ):
        yield mask, "is inf, which rework_cost_slope makes infinitely dear; give a finite rate"
