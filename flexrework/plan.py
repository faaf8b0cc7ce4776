"""A policy for a plant, with what it costs."""

from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from flexrework import checks
from flexrework.checks import Numbers
from flexrework.cycle import cost_parts
from flexrework.feasibility import OK, STATUSES, InfeasibleError, explain
from flexrework.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What :func:`solve`, :func:`evaluate` and :func:`best_rework_rate` return.

    The numbers are floats for one plant and read-only arrays for many. They are NaN where
    the status is not ``"ok"``.

    Attributes:
        scenario: The plant that the plan is for.
        rework: ``"async"`` or ``"sync"``.
        lot_size: Q, the items made in a cycle.
        backorder: B, the most items owed at any time in the cycle.
        cost: The total cost per unit time.
    """

    scenario: Scenario
    rework: str
    lot_size: Numbers
    backorder: Numbers
    cost: Numbers
    _codes: Any = field(kw_only=True)

    @property
    def status(self) -> Any:
        """``"ok"``, or the cause, such as ``"rework cannot keep up"``."""
        return np.array(STATUSES, dtype=object)[self._codes]

    @property
    def rework_rate(self) -> Numbers:
        """The scenario's own rate, or the one that :func:`best_rework_rate` chose."""
        return self._where_ok(self.scenario.rework_rate)

    @property
    def cycle_time(self) -> Numbers:
        """T = Q/D, the time from one setup to the next."""
        return checks.frozen(self.lot_size / self.scenario.demand_rate)

    @property
    def costs(self) -> dict[str, Numbers]:
        """The parts that add up to ``cost``.

        They are ``setup``, ``production``, ``rework``, ``holding``, ``defective_holding``,
        ``uninspected_holding``, ``backorder`` and ``backorder_penalty``.
        """
        with np.errstate(all="ignore"):
            parts = cost_parts(as_arrays(self.scenario), self.rework, self.lot_size, self.backorder)
        return {name: self._where_ok(parts.pop(name)) for name in list(parts)}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each plant, in C order. The parts of the cost are ``cost_setup`` and so on."""
        import pandas as pd

        names = ("lot_size", "backorder", "cost", "rework_rate", "cycle_time", "status")
        columns = {name: getattr(self, name) for name in names}
        columns |= {f"cost_{name}": part for name, part in self.costs.items()}
        return pd.DataFrame({name: np.ravel(column) for name, column in columns.items()})

    def _where_ok(self, values: Numbers) -> Numbers:
        return checks.frozen(np.where(self._codes == OK, values, np.nan))

    def __repr__(self) -> str:
        def brief(values: Numbers) -> str:
            return np.array2string(
                np.asarray(values), separator=", ", threshold=8, formatter={"all": "{:.6g}".format}
            )

        names = ("lot_size", "backorder", "cost", "rework_rate", "cycle_time")
        numbers = ", ".join(f"{name}={brief(getattr(self, name))}" for name in names)
        failed = np.count_nonzero(self._codes)
        if np.ndim(self._codes):
            status = f"ok={np.size(self._codes) - failed} of {np.size(self._codes)}"
        else:
            status = f"status={self.status!r}"
        return f"Plan(rework={self.rework!r}, {numbers}, {status})"


def as_arrays(scenario: Scenario) -> SimpleNamespace:
    """The fields as NumPy values, which divide by zero without raising."""
    return SimpleNamespace(**{name: np.asarray(v) for name, v in scenario.to_dict().items()})


def explain_at(plan: Plan, where: tuple[int, ...], rate_name: str = "rework_rate") -> str:
    """The cause and the remedy for the plant at one position of a plan."""
    codes = np.asarray(plan._codes)
    plant = {
        name: np.broadcast_to(v, codes.shape)[where] if isinstance(v, np.ndarray) else np.float64(v)
        for name, v in plan.scenario.to_dict().items()
    }
    return explain(SimpleNamespace(**plant), plan.rework, codes[where], rate_name)


def settled(plan: Plan, errors: str, rate_name: str = "rework_rate") -> Plan:
    """The plan, unless a plant in it failed and the caller asked for an error."""
    checks.check_choice("errors", errors, ("raise", "coerce"))
    if errors == "coerce" or not np.any(plan._codes):
        return plan
    where = checks.first(plan._codes != OK)
    message = explain_at(plan, where, rate_name)
    if where:
        message = (
            f"at position {checks.at(where)}, {message} ({np.count_nonzero(plan._codes):,} of "
            f"{plan._codes.size:,} plants have no plan; errors='coerce' gives them NaN)"
        )
    raise InfeasibleError(message)


def check_single(plan: Plan, action: str) -> None:
    """Refuse anything but a feasible plan for one plant."""
    if not isinstance(plan, Plan):
        raise TypeError(f"plan is a {type(plan).__name__}; {action} takes what solve() returns")
    if shape := np.shape(plan.cost):
        raise ValueError(f"plan has shape {shape}; {action} takes a plan for a single plant")
    settled(plan, "raise")
