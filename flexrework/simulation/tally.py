"""What a simulation counts, and the bill for it."""

import math
from typing import NamedTuple

from flexrework.scenario import Scenario


class Tally(NamedTuple):
    """What happened in some cycles. Each stock is summed over time, in items times time."""

    time: float
    lots: float
    made: float
    reworked: float
    scrapped: float
    held: float
    owed: float
    defective: float
    uninspected: float
    peaks: float  # the sum of each cycle's largest backlog

    def bill(self, plant: Scenario) -> dict[str, float]:
        """What it all cost. A shortage that is forbidden has no price, so it is left out."""
        may_owe = math.isfinite(plant.backorder_cost)
        premium = plant.rework_cost_slope * plant.rework_rate if plant.rework_rate < math.inf else 0
        return {
            "setup": plant.setup_cost * self.lots,
            "production": plant.unit_cost * self.made,
            "rework": (plant.rework_cost + premium) * self.reworked,
            "holding": plant.holding_cost * self.held,
            "defective_holding": plant.defective_holding_cost * self.defective,
            "uninspected_holding": plant.uninspected_holding_cost * self.uninspected,
            "backorder": plant.backorder_cost * self.owed if may_owe else 0.0,
            "backorder_penalty": plant.backorder_penalty * self.peaks if may_owe else 0.0,
            "scrap": plant.scrap_cost * self.scrapped,
        }


def total(tallies: list[Tally]) -> Tally:
    """The sum of each count."""
    return Tally(*(math.fsum(counts) for counts in zip(*tallies, strict=True)))
