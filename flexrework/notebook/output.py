"""Prose, tables and figures as a notebook's output."""

import base64
import html
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from flexrework.plots import STYLE

#: The environment variable that names the folder for a notebook's files.
FOLDER = "FLEXREWORK_OUT"

_TEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
    | {"₁": "$_1$", "₂": "$_2$", "₃": "$_3$", "₄": "$_4$", "²": "$^2$", "−": "$-$", "\u2007": "~"}
    | {"\xa0": "~"}
    | {"γ": r"$\gamma$", "δ": r"$\delta$", "η": r"$\eta$", "φ": r"$\phi$"}
    | {"✓": r"$\surd$", "✗": r"$\times$", "≠": r"$\neq$", "≤": r"$\leq$"}
)
_TINTS = {"✗": "213,94,0", "≠": "0,114,178", "infeasible": "128,128,128"}


def say(text: str) -> None:
    """Show Markdown. Write any sentence that holds a result this way, so it cannot go stale."""
    display({"text/markdown": " ".join(text.split())}, raw=True)


def subplots(*shape: int, height: float = 3.8, **options: Any) -> tuple[Figure, Any]:
    """Matplotlib's ``subplots``, after a switch to the book's style."""
    plt.rcParams.update(STYLE)
    return plt.subplots(*shape, figsize=(6.4, height), **options)


def show_figure(
    figure: Figure, data: pd.DataFrame, *, caption: str, alt: str, name: str | None = None
) -> None:
    """Show a figure, and save it as PNG and PDF with a CSV of its numbers.

    Args:
        figure: The figure, which is then closed.
        data: The plotted numbers.
        caption: What the figure shows.
        alt: The figure in words, for a reader who cannot see it.
        name: The files' name. By default, the notebook's.
    """
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    if stem := _stem("figures", name, data):
        Path(f"{stem}.png").write_bytes(png.getvalue())
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
    plt.close(figure)
    display(
        {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": _digest(data)},
        metadata={
            "image/png": {"width": 640},
            "flexrework": {"kind": "figures", "name": name, "alt": alt},
        },
        raw=True,
    )
    say(caption)


def show_table(
    data: pd.DataFrame,
    *,
    caption: str,
    name: str | None = None,
    formats: Mapping[str, str] | None = None,
) -> None:
    """Show a table whole, and save it as CSV and LaTeX.

    Args:
        data: The table. Its index is not shown.
        caption: What the table shows.
        name: The files' name. By default, the notebook's.
        formats: A format, such as ``".1%"``, for any column that two decimals do not suit.
    """

    def cell(value: Any, column: Any) -> str:
        default = "z,.2f" if isinstance(value, float) else ""
        return "–" if pd.isna(value) else format(value, (formats or {}).get(column, default))

    cells = {str(c).replace("_", " "): [cell(v, c) for v in data[c].tolist()] for c in data}
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in data.dtypes]
    show_cells(pd.DataFrame(cells), numeric, data, caption, name)


def show_cells(
    cells: pd.DataFrame,
    numeric: list[bool],
    data: pd.DataFrame,
    caption: str,
    name: str | None,
    group: int = 0,
) -> None:
    """Show cells that are text already, with a rule above each ``group`` of rows."""
    rows = [list(cells), *cells.to_numpy().tolist()]
    wraps = [max(map(len, column)) > 40 for column in zip(*rows, strict=True)]
    if stem := _stem("tables", name, data):
        head, *body = (" & ".join(c.translate(_TEX) for c in row) + r" \\" for row in rows)
        align = "".join("p{5cm}" if w else "lr"[n] for n, w in zip(numeric, wraps, strict=True))
        lines = [rf"\begin{{tabular}}{{{align}}}", r"\hline", head, r"\hline", *body]
        lines += [r"\hline", r"\end{tabular}", ""]
        Path(f"{stem}.tex").write_text("\n".join(lines), encoding="utf-8", newline="\n")

    def line(row: list[str], tag: str, rule: bool = False) -> str:
        parts = []
        for text, right in zip(row, numeric, strict=True):
            style = f"text-align:{'right' if right else 'left'}"
            if tint := _TINTS.get(text.partition("\xa0")[0]):
                style += f";background:rgba({tint},.22)"
            parts.append(f'<{tag} style="{style}">{html.escape(text)}</{tag}>')
        opening = '<tr style="border-top:1px solid #888">' if rule else "<tr>"
        return f"{opening}{''.join(parts)}</tr>"

    body = [line(row, "td", bool(group) and i % group == 0) for i, row in enumerate(rows[1:])]
    page = ['<table class="worded">' if any(wraps) else "<table>"]
    page += [f"<thead>{line(rows[0], 'th')}</thead><tbody>", *body, "</tbody></table>"]
    display(
        {"text/html": "\n".join(page), "text/plain": _digest(data)},
        metadata={"flexrework": {"kind": "tables", "name": name}},
        raw=True,
    )
    say(caption)


def _digest(data: pd.DataFrame) -> str:
    """Every number to six digits, with rounding noise around zero taken out."""
    text = data.round(9).to_csv(index=False, float_format="{:z.6g}".format, lineterminator="\n")
    return str(text)


def _stem(kind: str, name: str | None, data: pd.DataFrame) -> Path | None:
    """Save the data, if files are wanted, and give the path that the other formats share."""
    if name is not None and not re.fullmatch(r"[\w-]+", name):
        raise ValueError(f"name is {name!r}; use only letters, digits, _ and -")
    if FOLDER not in os.environ:
        return None
    folder = Path(os.environ[FOLDER])
    stem = folder / kind / (name or folder.name)
    if Path(f"{stem}.csv").exists():
        raise ValueError(f"two {kind} are named {stem.name!r}; give each its own name=")
    stem.parent.mkdir(parents=True, exist_ok=True)
    data.to_csv(f"{stem}.csv", index=False, float_format="%.12g", lineterminator="\n")
    return stem
