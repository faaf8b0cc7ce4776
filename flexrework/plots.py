"""The picture of one cycle, and the style that every figure shares."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

from flexrework import checks
from flexrework.curves import corners, phases
from flexrework.plan import Plan, check_single

#: Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9"]
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (9, 2)), (0, (1, 3))]
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS, linestyle=_DASHES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.figsize": (6.4, 3.8),
    "font.size": 11.5,
    "legend.frameon": False,
    "lines.linewidth": 2,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
STOCKS = {
    "net": "Good items, less backorders",
    "defective": "Defective",
    "uninspected": "Uninspected",
}


def plot_cycle(plan: Plan, ax: Axes | None = None, *, stocks: Sequence[str] | None = None) -> Axes:
    """Draw the stocks over one cycle, with its phases and the backorder marked.

    The phases are the paper's T1 to T5. A cycle of another shape has its phases named in words.

    Args:
        plan: A feasible plan for one plant.
        ax: The axes to draw on. By default, those of a new figure.
        stocks: Any of ``"net"``, ``"defective"`` and ``"uninspected"``. By default, every stock
            that the plant holds.
    """
    check_single(plan, "plot_cycle()")
    curves = corners(plan)
    if stocks is None:
        stocks = [name for name in STOCKS if curves[name].any()]
    stocks = [stocks] if isinstance(stocks, str) else stocks
    for name in stocks:
        checks.check_choice("stocks", name, tuple(STOCKS))
    if ax is None:
        _, ax = plt.subplots(layout="constrained")

    for (name, label), colour, dashes in zip(STOCKS.items(), COLOURS, _DASHES, strict=False):
        if name in stocks:
            ax.plot(curves["time"], curves[name], color=colour, linestyle=dashes, label=label)
    ax.axhline(0, color="0.3", linewidth=0.8)
    for name, (begin, end) in phases(plan).items():
        ax.axvline(end, color="0.8", linewidth=0.8, zorder=0)
        if end - begin > 0.015 * len(name.strip("$").replace("_", "")) * plan.cycle_time:
            ax.text((begin + end) / 2, 1.01, name, ha="center", va="bottom",
                    transform=ax.get_xaxis_transform())  # fmt: skip
    if "net" in stocks and plan.backorder > 0:
        ax.axhline(-plan.backorder, color="0.3", linewidth=0.8, linestyle=":")
        ax.text(1.01, -plan.backorder, "$-B$", va="center", transform=ax.get_yaxis_transform())
    ax.set(xlabel="Time", ylabel="Stock (items)", xlim=(0, plan.cycle_time))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.08), ncols=3, frameon=False,
              columnspacing=1, handlelength=1.6)  # fmt: skip
    return ax
