"""The paper's tables and statements, shown beside ours."""

from typing import Any

import numpy as np
import pandas as pd

from flexrework import paper
from flexrework.notebook.output import say
from flexrework.notebook.tables import show_cells, show_table
from flexrework.paper.tables import COLUMNS, TOLERANCE
from flexrework.scenario import Scenario

_OLDER_MODELS = {
    "Q_jamal": "Jamal $Q$",
    "Q_cardenas_barron": "C.-B. $Q$",
    "B_cardenas_barron": "C.-B. $B$",
    "Q_taft": "Taft $Q$",
}
_ORANGE, _BLUE, _GREY = "rgba(213,94,0,.22)", "rgba(0,114,178,.22)", "rgba(128,128,128,.22)"
_TINTS = {"infeasible": _GREY, "printed ": _ORANGE, "✗": _ORANGE, "exact ": _BLUE, "≠": _BLUE}


def show_comparison(cells: pd.DataFrame, *, part: str = "both") -> None:
    """Show what ``paper.recreate`` gives, and say how it compares with the paper.

    Args:
        cells: From ``paper.recreate``.
        part: ``"table"`` for the paper's own shape, ``"cells"`` for each cell's three values, or
            ``"both"``.
    """
    if part != "cells":
        _show_in_the_papers_shape(cells)
    if part != "table":
        _show_cell_by_cell(cells)


def _show_in_the_papers_shape(cells: pd.DataFrame) -> None:
    table = int(cells["table"].iloc[0])
    rows = [["$r$", *_titles(table)]]
    for r, found in _by_row(cells).items():
        rows.append([f"{r:g}", *(_marked(found[c]) if c in found else "" for c in COLUMNS[table])])
    notes = {
        "printed ": "*Printed* gives the paper's number where its own formula does not.",
        "exact ": f"*Exact* gives the true optimum where it is more than {TOLERANCE} away.",
        "infeasible": "*Infeasible* marks a plant that has no plan, whatever the formula says.",
        "undefined": "*Undefined* means that the formula gives no real number.",
    }
    shown = " ".join(text for row in rows for text in row)
    key = " ".join(note for word, note in notes.items() if word in shown) or "No cell needs a mark."
    caption = f"**Table {table}.** What the paper's formulas give, in items. {key}"
    numeric = [True] * len(rows[0])
    show_cells(rows, numeric, _wide(cells), caption, f"table_{table}", tint=_tint)
    if "printed" in cells:
        count, impossible = cells["reproduced"].sum(), (cells["status"] != "ok").sum()
        but = f" But {impossible} of them are for plants that cannot keep up." if impossible else ""
        say(f"""**The paper's formulas reproduce {count} of its {len(cells)} printed results**, to
            within the last digit, which it sometimes truncates where we round.{but}""")
    else:
        _say_dropped(cells.attrs["departures"])


def _marked(cell: Any) -> str:
    """The formula's value, with a line below it for each thing that is wrong."""
    lines = [f"{cell.recomputed:.1f}" if np.isfinite(cell.recomputed) else "undefined"]
    if not getattr(cell, "reproduced", True):
        lines.append(f"printed {cell.printed:.1f}")
    if cell.status != "ok":
        lines.append("infeasible")
    elif not _is_exact(cell):
        lines.append(f"exact {cell.exact:.1f}")
    return "\n".join(lines)


def _show_cell_by_cell(cells: pd.DataFrame) -> None:
    table, sources = int(cells["table"].iloc[0]), _sources(cells)
    rows = [["$r$", "Source", *_titles(table)]]
    for r, found in _by_row(cells).items():
        for source in sources:
            texts = [_text(found[c], source) if c in found else "" for c in COLUMNS[table]]
            rows.append([f"{r:g}" if source == sources[0] else "", source, *texts])
    caption = f"""*Recomputed* is the paper's formula, and *exact* is `solve`. The sign ≠ marks an
        exact value that is more than {TOLERANCE} from the formula's."""
    if "printed" in cells:
        caption += f" The sign ✗ marks a printed number that is more than {TOLERANCE} from it."
    numeric = [False, False] + [True] * len(COLUMNS[table])
    data = cells.drop(columns="table")
    show_cells(rows, numeric, data, caption, f"table_{table}_cells", len(sources), _tint)


def _text(cell: Any, source: str) -> str:
    if source == "printed":
        mark = "" if cell.reproduced else "✗\xa0"
        return f"{mark}{cell.printed:.1f}\u2007"  # a digit's width, to line up the points
    if source == "recomputed":
        return f"{cell.recomputed:.2f}" if np.isfinite(cell.recomputed) else "undefined"
    if cell.status != "ok":
        return "infeasible"
    return f"{cell.exact:.2f}" if _is_exact(cell) else f"≠\xa0{cell.exact:.2f}"


def _is_exact(cell: Any) -> bool:
    return bool(abs(cell.exact - cell.recomputed) <= TOLERANCE)


def _tint(text: str) -> str | None:
    return next((colour for mark, colour in _TINTS.items() if mark in text), None)


def _titles(table: int) -> list[str]:
    return [_OLDER_MODELS.get(column, f"${column[0]}_{column[1]}$") for column in COLUMNS[table]]


def _sources(cells: pd.DataFrame) -> list[str]:
    return [source for source in ("printed", "recomputed", "exact") if source in cells]


def _by_row(cells: pd.DataFrame) -> dict[float, dict[str, Any]]:
    """Each cell, by its defect fraction and then by its column."""
    groups = cells.groupby("defect_fraction", sort=False)
    return {r: {cell.column: cell for cell in group.itertuples()} for r, group in groups}


def _wide(cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each defect fraction, with columns such as ``Q1_exact``."""
    sources = _sources(cells)
    return pd.DataFrame(
        {"defect_fraction": r}
        | {f"{name}_{s}": getattr(cell, s) for name, cell in found.items() for s in sources}
        for r, found in _by_row(cells).items()
    )


def show_claims(about: str = "", *, departures: list[str], name: str) -> None:
    """Show the verdict on each claim whose place matches a pattern, if the plant is the paper's."""
    if departures:
        return _say_dropped(departures)
    claims = paper.claims()
    show_table(
        claims.loc[claims["where"].str.contains(about), ["where", "claim", "verdict", "evidence"]],
        caption="What the paper says, in our words, and where. Each verdict is computed.",
        name=name,
        headers={"where": "Where", "claim": "Claim", "verdict": "Verdict", "evidence": "Evidence"},
    )


def say_what_formulas_ignore(plant: Scenario) -> None:
    """If the plant has something that the paper's model leaves out, say so."""
    ignored = []
    if plant.scrap_fraction > 0:
        ignored.append("scrap")
    if plant.inspection_rate < plant.production_rate:
        ignored.append("slow inspection")
    if ignored:
        say(f"""**The paper's model leaves out this plant's {" and ".join(ignored)}.** So its
            formulas answer for a simpler plant, and a gap between them and the exact values need
            not be an error of the paper's. Go by the exact values.""")


def _say_dropped(departures: list[str]) -> None:
    listed = departures
    if len(departures) > 4:
        listed = [*departures[:3], f"and {len(departures) - 3} more differ"]
    say(f"""The comparison with the paper is left out, because these are not its parameters:
        {"; ".join(listed)}.""")
