"""The paper's tables and statements, shown beside ours."""

from typing import Any

import numpy as np
import pandas as pd

from flexrework import paper
from flexrework.notebook.output import say, show_cells, show_table
from flexrework.paper.tables import COLUMNS, TOLERANCE

_TITLES = {
    "Q_jamal": "Jamal Q",
    "Q_cardenas_barron": "C.-B. Q",
    "B_cardenas_barron": "C.-B. B",
    "Q_taft": "Taft Q",
}
_SUBSCRIPTS = str.maketrans("1234", "₁₂₃₄")


def show_comparison(cells: pd.DataFrame) -> None:
    """Show what ``paper.recreate`` gives in the paper's layout, and say how it compares."""
    table, compared = int(cells["table"].iloc[0]), "printed" in cells
    sources = ["printed", "recomputed", "exact"][not compared :]
    rows, records = [], []
    for r, group in cells.drop_duplicates().groupby("defect_fraction", sort=False):
        found = {cell.column: cell for cell in group.itertuples()}
        for source in sources:
            texts = [_text(found[c], source) if c in found else "" for c in COLUMNS[table]]
            rows.append([f"{r:g}" if source == sources[0] else "", source, *texts])
        records.append(
            {"defect_fraction": r}
            | {f"{c}_{s}": getattr(cell, s) for c, cell in found.items() for s in sources}
        )
    titles = [_TITLES.get(column, column.translate(_SUBSCRIPTS)) for column in COLUMNS[table]]
    key = f"✓ The formula gives the printed number to within {TOLERANCE}. ✗ It does not."
    show_cells(
        pd.DataFrame(rows, columns=["r", "Source", *titles]),
        [False, False] + [True] * len(titles),
        pd.DataFrame(records),
        f"""**Table {table}.** *Recomputed* is the printed formula, and *exact* is `solve`.
        {key * compared} ≠ The exact optimum is more than {TOLERANCE} from the formula's.""",
        f"table_{table}",
        group=len(sources),
    )
    if compared:
        count = cells["reproduced"].sum()
        say(f"**The printed formulas reproduce {count} of the {len(cells)} printed results.**")
    else:
        _say_dropped(cells.attrs["departures"])


def _text(cell: Any, source: str) -> str:
    if source == "printed":
        return f"{'✓' if cell.reproduced else '✗'}\xa0{cell.printed:.1f}\u2007"
    if source == "recomputed":
        return f"{cell.recomputed:.2f}" if np.isfinite(cell.recomputed) else "undefined"
    if cell.status != "ok":
        return "infeasible"
    mark = "" if abs(cell.exact - cell.recomputed) <= TOLERANCE else "≠\xa0"
    return f"{mark}{cell.exact:.2f}"


def show_claims(about: str = "", *, departures: list[str], name: str) -> None:
    """Show the verdict on each claim whose place matches a pattern, if the plant is the paper's."""
    if departures:
        return _say_dropped(departures)
    claims = paper.claims()
    claims = claims[claims["where"].str.contains(about)]
    claims = claims.assign(verdict=np.where(claims["holds"], "✓\xa0holds", "✗\xa0fails"))
    show_table(
        claims[["where", "claim", "verdict", "evidence"]],
        caption=f"""{claims["holds"].sum()} of these {len(claims)} statements hold. The words are
        ours, and each verdict is computed.""",
        name=name,
    )


def _say_dropped(departures: list[str]) -> None:
    say(f"""The comparison with the paper is left out, because these are not its parameters:
        {"; ".join(departures)}.""")
