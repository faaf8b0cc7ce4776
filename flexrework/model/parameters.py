"""A model's parameters: their checks, and the object ``p`` from which its function reads them."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from types import CodeType
from typing import Any, TypeAlias

from flexrework import checks
from flexrework.fields import FIELDS, FOLLOW_HOLDING_COST
from flexrework.flows import Flow, checked_flows, one_number

Values: TypeAlias = Mapping[str, Any]
Function: TypeAlias = Callable[[Any, Any], Iterable[Flow]]

#: The parameters that every model has, beside the scenario's fields.
BUILT_IN = {
    "deterioration_rate": 0.0,
    "deterioration_cost": 0.0,
    "backorder_share": 1.0,
    "lost_sale_cost": 0.0,
}
#: Those that the solver itself reads. It also reads the holding cost of each stock.
SOLVERS = {*BUILT_IN, "demand_rate", "setup_cost", "holding_cost"}
SOLVERS |= {"backorder_cost", "backorder_penalty"}
#: The numbers of a plan that may be limited.
LIMITED = "lot_size", "backorder", "cycle_time", "max_stock", "fill_rate"
_RANGES = dict.fromkeys(BUILT_IN, checks.NOT_NEGATIVE) | {"backorder_share": checks.POSITIVE_SHARE}
_RANGES |= {name: field.allowed for name, field in FIELDS.items()}
_ANY_NUMBER = checks.Range(-math.inf, math.inf, "a number")


def checked_value(name: str, value: Any, drawn: bool = False) -> Any:
    """A value for a parameter. One of the model's own may be anything but NaN or a quantity."""
    if name in (*LIMITED, "cost", "status"):
        raise ValueError(f"{name} is a result, and cannot name a parameter; choose another name")
    if name in FOLLOW_HOLDING_COST and value is None:
        return None
    allowed = _RANGES.get(name, checks.NOT_NEGATIVE if name.endswith("_holding_cost") else None)
    if drawn and allowed is checks.SHARE:  # one lot may be all bad
        allowed = allowed._replace(high=1)
    if allowed:
        return one_number(name, value, allowed)
    if isinstance(value, float) or hasattr(value, "units"):
        return one_number(name, value, _ANY_NUMBER)
    return value


def checked_limits(argument: str, limits: Mapping[str, float]) -> dict[str, float]:
    """The limits in ``at_most`` or ``at_least``."""
    for name in limits:
        if name not in LIMITED:
            raise ValueError(f"in {argument}, {checks.unknown_name('limit', name, LIMITED)}")
    share = checks.Range(0, 1, "a share from 0 to 1, such as 0.95 for 95%")
    usual = checks.NOT_NEGATIVE_OR_INFINITE if argument == "at_most" else checks.NOT_NEGATIVE
    ranges = {"fill_rate": share}
    if argument == "at_most":
        ranges |= dict.fromkeys(["lot_size", "cycle_time"], checks.POSITIVE_OR_INFINITE)
    bounds = {
        k: one_number(f"{argument}[{k!r}]", v, ranges.get(k, usual)) for k, v in limits.items()
    }
    return {name: bound for name, bound in bounds.items() if bound < math.inf}


def completed(values: Values) -> dict[str, Any]:
    """The values, with h for each other holding cost that was left to follow it."""
    blank = [name for name in FOLLOW_HOLDING_COST if values[name] is None]
    return {**values, **dict.fromkeys(blank, values["holding_cost"])}


def is_number(value: Any) -> bool:
    """Whether a value is a number, and not a truth value."""
    return isinstance(value, Real) and not isinstance(value, bool)


class Parameters:
    """The ``p`` of a model's function. It notes which names are read."""

    def __init__(self, values: Values, read: set[str]) -> None:
        self._values, self._read = values, read

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._values:
            raise AttributeError(
                f"{checks.unknown_name('parameter', name, self._values)} "
                f"If it is new, give it to the model as {name}=..."
            )
        self._read.add(name)
        return self._values[name]


def flows_for(function: Function, lot_size: float, values: Values, read: set[str]) -> list[Flow]:
    """Call a model's function. The names that it needs are added to ``read``."""
    flows = checked_flows(function(lot_size, Parameters(values, read)), times=checks.FINITE)
    read.update(
        f"{stock}_holding_cost" for flow in flows for stock in flow.stocks if stock != "good"
    )
    return flows


def mentioned_in(function: Any, seen: tuple[Any, ...] = ()) -> set[str]:
    """The names in a function's code and its helpers', which a branch not taken may read."""
    code = getattr(function, "__code__", function)
    if not isinstance(code, CodeType) or code in seen:
        return set()
    helpers = [getattr(function, "__globals__", {}).get(name) for name in code.co_names]
    own = [
        f for f in helpers if getattr(f, "__module__", None) == getattr(function, "__module__", 0)
    ]
    inner = (mentioned_in(part, (*seen, code)) for part in [*code.co_consts, *own])
    return set(code.co_names).union(*inner)
