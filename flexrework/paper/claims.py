"""Every checkable statement of the paper's sections 5 and 6, judged by the exact solver."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from flexrework.checks import Array
from flexrework.curves import corners
from flexrework.paper.equations import atc_1
from flexrework.paper.models import apply, cardenas_barron, jamal, model, taft
from flexrework.paper.scenarios import BASE, DEFECT_FRACTIONS, SLOW_REWORK, TABLES
from flexrework.plan import Plan
from flexrework.scenario import Scenario
from flexrework.solver import evaluate, solve

Check: TypeAlias = Callable[[], tuple[Any, str]]  # whether the claim holds, and the evidence


class _Claim(NamedTuple):
    where: str
    words: str  # ours, not the paper's
    documented: bool  # the verdict that the book's prose relies on
    check: Check


_CLAIMS: list[_Claim] = []
_R = np.array(DEFECT_FRACTIONS)
_ROWS = BASE.replace(defect_fraction=_R)


def claims() -> pd.DataFrame:
    """A row for each claim: ``where``, ``claim``, ``holds``, ``evidence`` and ``documented``."""
    rows = [(c.where, c.words, *c.check(), c.documented) for c in _CLAIMS]
    frame = pd.DataFrame(rows, columns=["where", "claim", "holds", "evidence", "documented"])
    return frame.astype({"holds": bool})


def _claim(where: str, words: str, documented: bool = True) -> Callable[[Check], None]:
    return lambda check: _CLAIMS.append(_Claim(where, words, documented, check))


def _by_defects(plant: Scenario, rework: str = "async") -> Plan:
    return solve(plant.replace(defect_fraction=_R), rework, errors="coerce")


def _by_rate() -> Plan:
    """A row for each defect fraction, and a column for each rate above demand."""
    return solve(_ROWS.replace(defect_fraction=_R[:, None], rework_rate=np.geomspace(5e3, 4e4, 30)))


def _rises(values: Array) -> bool:
    return bool(np.all(np.diff(values) > 0))


def _span(values: Array) -> str:
    return f"{values[0]:,.1f} to {values[-1]:,.1f}"


@_claim("§5.1", "The base case meets the conditions of Theorem 1.")
def _() -> tuple[Any, str]:
    gamma, delta, eta = apply(lambda symbols: atc_1(symbols)[2:5], _ROWS)
    least = np.min(4 * gamma * eta / delta**2)
    return least > 1 and np.min([gamma, delta, eta]) > 0, f"4γη is at least {least:.0f} times δ²."


@_claim("§5.1, Table 1", "Q₁ rises with the defect fraction.")
def _() -> tuple[Any, str]:
    lot = solve(_ROWS).lot_size
    return _rises(lot), f"It goes from {_span(lot)}."


@_claim("§5.1, Table 1, Fig. 10; §6", "In the base case B₁ falls with the defect fraction.")
def _() -> tuple[Any, str]:
    backorder = solve(_ROWS).backorder
    return _rises(-backorder), f"It goes from {_span(backorder)}."


@_claim("§5.1, Table 1", "Cárdenas-Barrón's lot rises faster, and his backorder falls less.")
def _() -> tuple[Any, str]:
    ours, (lot, backorder) = solve(_ROWS), cardenas_barron(_ROWS)
    holds = _rises(lot - ours.lot_size) and _rises(backorder - ours.backorder)
    return holds, f"They go from {_span(lot)} and from {_span(backorder)}."


@_claim("§5.1, Table 1", "The lot of Jamal et al. passes Q₁ in the rows after r = 0.15.")
def _() -> tuple[Any, str]:
    gap = jamal(_ROWS).lot_size - solve(_ROWS).lot_size
    return all((gap > 0) == (_R > 0.15)), f"They cross near r = {np.interp(0, gap, _R):.2f}."


@_claim("§5.1, Table 1", "Taft's lot is a little below the other three at small r.")
def _() -> tuple[Any, str]:
    others = np.array([find(BASE).lot_size for find in (solve, jamal, cardenas_barron)])
    gaps = 1 - taft(BASE).lot_size / others
    return all((gaps > 0) & (gaps < 0.05)), f"By {gaps.min():.1%} to {gaps.max():.1%} at r = 0.01."


@_claim("§5.1, Fig. 7", "Q₁ responds more to the rework rate when r is high.")
def _() -> tuple[Any, str]:
    ranges = np.ptp(_by_rate().lot_size, axis=1).astype(float)
    return _rises(ranges), f"Its range over the rates grows from {_span(ranges)} items."


@_claim("§5.1, Fig. 7; §6", "Q₁ falls as the rework rate rises.")
def _() -> tuple[Any, str]:
    lot = _by_rate().lot_size
    return _rises(-lot), f"At r = 0.4, from {_span(lot[-1])} as the rate goes from 5,000 to 40,000."


@_claim("§5.1, Fig. 8; §6", "B₁ falls as the rework rate rises.")
def _() -> tuple[Any, str]:
    backorder = _by_rate().backorder
    return _rises(-backorder), f"At r = 0.4, from {_span(backorder[-1])} over those rates."


@_claim("§5.1, Fig. 9", "Q₂ rises with r faster than Q₁ does.")
def _() -> tuple[Any, str]:
    gap = _by_defects(SLOW_REWORK).lot_size - solve(_ROWS).lot_size
    return _rises(gap), f"The gap grows from {_span(gap)} items."


@_claim("§5.1, Fig. 9", "At r = 0.4, Q₁ is 1,621 and Q₂ is 1,811.")
def _() -> tuple[Any, str]:
    fast, slow = solve(_ROWS).lot_size[-1], _by_defects(SLOW_REWORK).lot_size[-1]
    return (int(fast), int(slow)) == (1621, 1811), f"They are {fast:,.1f} and {slow:,.1f}."


@_claim("§5.1, Fig. 10", "B₂ rises with the defect fraction.", documented=False)
def _() -> tuple[Any, str]:
    b = _by_defects(SLOW_REWORK).backorder
    return _rises(b), f"It is {b[0]:.2f} at r = 0.01, {b[1]:.2f} at 0.05 and {b[-1]:.2f} at 0.4."


@_claim("§5.2, Table 2", "The inputs put the rework rate between D and rP.")
def _() -> tuple[Any, str]:
    plant = TABLES[2]
    order = np.array([plant.demand_rate, plant.rework_rate, _R[0] * plant.production_rate])
    return _rises(order), "At r = 0.01 the three are {:g}, {:g} and {:g}.".format(*order)


@_claim("§5.2, Table 2", "Synchronous rework gives a smaller lot, and so a shorter cycle.")
def _() -> tuple[Any, str]:
    cut = 1 - _by_defects(TABLES[2], "sync").lot_size / _by_defects(TABLES[2]).lot_size
    return all(cut > 0), f"Smaller by {cut.max():.2%} at most."


@_claim("§5.2, Table 2", "The synchronous lot is about half the other.", documented=False)
def _() -> tuple[Any, str]:
    ratio = _by_defects(TABLES[2], "sync").lot_size / _by_defects(TABLES[2]).lot_size
    return all(ratio < 0.6), f"The table shows this, but the ratio is {ratio.min():.3f} or more."


@_claim("§5.2, Table 2", "Synchronous rework gives a smaller backorder.", documented=False)
def _() -> tuple[Any, str]:
    gap = _by_defects(TABLES[2], "sync").backorder - _by_defects(TABLES[2]).backorder
    evidence = f"Smaller in {sum(gap < 0)} rows of 9, and by {-gap.min():.3f} at most."
    return all(gap < 0), evidence


@_claim("§5.2, Table 3", "The inputs put the rework rate below rP.")
def _() -> tuple[Any, str]:
    rate, arrivals = TABLES[3].rework_rate, _R[0] * TABLES[3].production_rate
    return rate < arrivals, f"At r = 0.01 the two are {rate:g} and {arrivals:g}."


@_claim("§5.2, Table 3", "The asynchronous lot is slightly the smaller.", documented=False)
def _() -> tuple[Any, str]:
    after, alongside = (_by_defects(TABLES[3], mode).lot_size[:2] for mode in ("async", "sync"))
    evidence = f"In the feasible rows it is {_span(after)}, against {_span(alongside)}."
    return all(after < alongside), evidence


@_claim("§5.2, Table 3", "The asynchronous backorder is mostly the larger.", documented=False)
def _() -> tuple[Any, str]:
    gap = _by_defects(TABLES[3]).backorder - _by_defects(TABLES[3], "sync").backorder
    evidence = f"Larger in {sum(gap > 0)} of the {np.isfinite(gap).sum()} feasible rows of 9."
    return sum(gap > 0) > len(gap) / 2, evidence


@_claim("§5.2, Table 3", "At r = 0.4 the two backorders nearly coincide.", documented=False)
def _() -> tuple[Any, str]:
    after, alongside = (_by_defects(TABLES[3], mode) for mode in ("async", "sync"))
    holds = abs(after.backorder[-1] - alongside.backorder[-1]) < 1
    return holds, f"That plant's status is “{alongside.status[-1]}”."


@_claim("§6", "With asynchronous rework above D, more defects mean a smaller backorder.", False)
def _() -> tuple[Any, str]:
    backorder = _by_defects(TABLES[2]).backorder
    evidence = f"In Table 2 it goes from {_span(backorder)}; §6 later narrows the claim."
    return _rises(-backorder), evidence


@_claim("§6", "The backorder depends on whether the rework rate is above or below D.")
def _() -> tuple[Any, str]:
    fast, slow = solve(_ROWS).backorder[-1], _by_defects(SLOW_REWORK).backorder[-1]
    return slow > 1.05 * fast, f"At r = 0.4 it is {fast:.1f} at 40,000 and {slow:.1f} at 2,500."


@_claim("§6", "With rework below D, more defects mean a larger backorder.", documented=False)
def _() -> tuple[Any, str]:
    plants = [(p, mode) for p in (SLOW_REWORK, TABLES[3]) for mode in ("async", "sync")]
    curves = [_by_defects(plant, mode).backorder for plant, mode in plants]
    rising = sum(_rises(b[np.isfinite(b)]) for b in curves)
    return rising == 4, f"On {rising} of 4 curves: each mode, for Fig. 10's plant and Table 3's."


@_claim("§6", "The synchronous formulas need their limit on the rework rate.")
def _() -> tuple[Any, str]:
    plant = BASE.replace(defect_fraction=0.1)
    formula, exact = model(3, plant).lot_size, solve(plant, "sync").lot_size
    evidence = f"Above rP (base case, r = 0.1) Eq. 41 gives {formula:,.1f} for {exact:,.1f}."
    return not np.isclose(formula, exact), evidence


@_claim("§6", "With slow inspection, items wait at P − s and good stock grows at (1 − r)s − D.")
def _() -> tuple[Any, str]:
    plant = BASE.replace(inspection_rate=8000)
    curves = corners(solve(plant))
    waits, grows = (np.diff(curves[name])[0] / curves["time"][1] for name in ("uninspected", "net"))
    holds = np.allclose([waits, grows], [24_000 - 8000, 0.99 * 8000 - 4800])
    return holds, f"With s = 8,000 the slopes are {waits:,.0f} and {grows:,.0f}."


@_claim("§6", "A plan that allows for slow inspection does better.")
def _() -> tuple[Any, str]:
    plant, blind = BASE.replace(inspection_rate=8000), solve(BASE)
    saving = evaluate(plant, blind.lot_size, blind.backorder).cost - solve(plant).cost
    return saving > 0, f"With s = 8,000 it saves {saving:.2f} a year."
