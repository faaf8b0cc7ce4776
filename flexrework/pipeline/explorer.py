"""The explorer's data: every plan that its controls can reach, solved in advance."""

import json
import shutil
from importlib.resources import as_file, files
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from flexrework.curves import corners
from flexrework.cycle import MODES
from flexrework.paper import BASE
from flexrework.plan import Plan
from flexrework.solver import solve

FRACTIONS = [percent / 100 for percent in range(0, 81, 2)]
RATES = [100, 200, 300, 500, 750, 1000, 1250, 1500, 1750, 2000, 2250, 2500, 3000, 3500, 4000]
RATES += [4800, 6000, 8000, 10_000, 15_000, 20_000, 30_000, 40_000]


def write_assets(folder: Path) -> None:
    """Write the plans, and copy the charting library. Scripts, unlike JSON, load from disk."""
    plants = BASE.replace(defect_fraction=np.array(FRACTIONS)[:, None], rework_rate=RATES)
    plans = {mode: _records(solve(plants, mode, errors="coerce")) for mode in MODES}
    data = json.dumps(
        {"fractions": FRACTIONS, "rates": RATES, "plans": plans}, separators=(",", ":")
    )
    (folder / "plans.js").write_text(f"const EXPLORER = {data};\n", encoding="utf-8")
    for name in "bokeh.min.js", "bokeh-api.min.js":
        with as_file(files("bokeh") / "server" / "static" / "js" / name) as library:
            shutil.copyfile(library, folder / name)


def _records(plan: Plan) -> list[dict[str, Any]]:
    """A record for each fraction and rate, the rate varying fastest."""
    curves, status = corners(plan), plan.status
    records: list[dict[str, Any]] = []
    for where in product(range(len(FRACTIONS)), range(len(RATES))):
        if status[where] != "ok":
            records.append({"why": plan.explain(*where)})
            continue
        numbers = {n: f"{getattr(plan, n)[where]:,.2f}" for n in ("lot_size", "backorder", "cost")}
        days = (365 * curves["time"][where]).round(1).tolist()
        stocks = {name: curves[name][where].round(1).tolist() for name in ("net", "defective")}
        records.append(numbers | {"days": days} | stocks)
    return records
