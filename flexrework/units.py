"""The words for a plant's units of time and money, and for its values."""

import math
from typing import NamedTuple

from flexrework.paper.scenarios import TABLES
from flexrework.scenario import Scenario


class Units(NamedTuple):
    """Words for a chapter's sentences and axes."""

    period: str  #: Such as ``"year"``.
    rate: str  #: Such as ``"items per year"``.
    cost: str  #: Such as ``"dollars per year"``.


def units_of(plant: Scenario, time_unit: str | None = None, currency: str | None = None) -> Units:
    """The units that the user named. Years and dollars are assumed only at the paper's rates."""
    if any(
        (plant.demand_rate, plant.production_rate) == (one.demand_rate, one.production_rate)
        for one in TABLES.values()
    ):
        time_unit, currency = time_unit or "year", currency or "dollars"
    period = time_unit or "period"
    # A bare $ would open a formula, in Markdown and in Matplotlib alike.
    money = (currency or "").replace("$", r"\$")
    return Units(period, f"items per {period}", f"{money} per {period}".strip())


def in_full(value: float) -> str:
    """An input's value for a reader, with all the digits that anyone would type."""
    return "infinite" if value == math.inf else f"{value:,.12g}"
