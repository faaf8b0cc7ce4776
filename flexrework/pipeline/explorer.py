"""The explorer's data: every plan that its controls can reach, solved in advance."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from flexrework.curves import policy_corners
from flexrework.cycle import MODES
from flexrework.pipeline.settings import Settings
from flexrework.scenario import Scenario
from flexrework.solver import evaluate, solve
from flexrework.study.units import in_full, units_of

#: The lots at which the cost curve is known, as multiples of the best.
MULTIPLES = np.array([0.3, 0.36, 0.44, 0.54, 0.66, 0.82, 1, 1.2, 1.45, 1.8, 2.2, 2.7])


def write_plans(settings: Settings, folder: Path) -> None:
    """Write the plans as a script, since JSON would not load from disk."""
    plant, given = settings.plant, settings.of_the_plant
    units = units_of(plant, given.get("time_unit"), given.get("currency"))
    if plant.defect_fraction == 0 and plant.rework_rate in (0, math.inf):  # it has no station
        plant = plant.replace(rework_rate=float(f"{2.5 * plant.demand_rate:.3g}"))
    controls = _controls(plant)
    causes: dict[str, int] = {}
    data = {
        "units": {name: words.replace(r"\$", "$") for name, words in units._asdict().items()},
        "controls": {name: list(map(in_full, values)) for name, values in controls.items()},
        "start": {name: values.index(getattr(plant, name)) for name, values in controls.items()},
        "multiples": MULTIPLES.tolist(),
        "plans": {mode: _records(plant, controls, mode, causes) for mode in MODES},
        "causes": list(causes),
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    (folder / "plans.js").write_text(f"const EXPLORER = {text};\n", encoding="utf-8")


def _controls(plant: Scenario) -> dict[str, list[float]]:
    """The values of each control, which are scaled to the plant and include its own."""

    def values(usual: list[float], scale: float, own: float) -> list[float]:
        return sorted({float(f"{value * scale:.3g}") for value in usual} | {own})

    rates = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.625, 0.75, 1, 1.5, 2.5, 5]
    return {
        "defect_fraction": values(
            [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6], 1, plant.defect_fraction
        ),
        "rework_rate": values(rates, plant.demand_rate, plant.rework_rate),
        "backorder_cost": values(
            [0.5, 2, 6, 24, math.inf], plant.holding_cost, plant.backorder_cost
        ),
        "scrap_fraction": values([0, 0.05, 0.15, 0.3], 1, plant.scrap_fraction),
    }


def _records(
    plant: Scenario, controls: dict[str, list[float]], mode: str, causes: dict[str, int]
) -> list[Any]:
    """A record for each setting of the controls, the last one varying fastest.

    A record is the result, the cycle's three curves, and the cost curve's height above its least.
    The result is the lot, the backorder and the cost, or else the cause's number in ``causes``.
    """
    grids = np.meshgrid(*controls.values(), indexing="ij")
    fields = {name: grid.ravel() for name, grid in zip(controls, grids, strict=True)}
    too_many = fields["defect_fraction"] + fields["scrap_fraction"] > 1 + 1e-12
    fields["scrap_fraction"] = np.where(too_many, 0, fields["scrap_fraction"])
    plants = plant.replace(**fields)
    plan = solve(plants, mode, errors="coerce")
    solved = (plan.status == "ok") & ~too_many

    # A plant with no plan is drawn with the simplest textbook lot, to show where it overruns.
    textbook = math.sqrt(2 * plant.setup_cost * plant.demand_rate / plant.holding_cost)
    lots = np.where(solved, plan.lot_size, textbook)
    curves = policy_corners(plants.all_fields(), mode, lots, np.where(solved, plan.backorder, 0))
    extra = evaluate(plants, lots * MULTIPLES[:, None], "best", mode, "coerce").cost - plan.cost
    cycles = lots * (1 - plants.scrap_fraction) / plant.demand_rate

    records: list[Any] = []
    for i in range(len(lots)):
        drawn = [_brief(curves[name][i], 4) for name in ("time", "net", "defective")]
        if too_many[i]:
            cause = "defectives and scrap come to more than the whole lot; lower either"
            records.append([causes.setdefault(cause, len(causes))])
        elif solved[i]:
            numbers = plan.lot_size[i], plan.backorder[i], plan.cost[i]
            result = [_rounded(number) for number in numbers]
            records.append([result, *drawn, _brief(np.maximum(extra[:, i], 0).round(9), 3)])
        else:
            cause = plan.explain(i)
            records.append([causes.setdefault(cause, len(causes)), *drawn, *_brief([cycles[i]], 4)])
    return records


def _rounded(number: float) -> float:
    """Two decimals, or three digits of a number below 1."""
    return round(float(number), 2) if abs(number) >= 1 else float(f"{number:.3g}")


def _brief(values: Any, digits: int) -> list[float]:
    """The values to so many digits, with whole ones as integers, which are shorter in JSON."""
    rounded = (float(f"{value:.{digits}g}") for value in values)
    return [int(value) if value.is_integer() else value for value in rounded]
