"""Reading a notebook's parameters, which papermill may have passed as text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flexrework import checks
from flexrework.fields import FIELDS
from flexrework.scenario import Scenario


def scenario_from(namespace: Mapping[str, Any], **changes: Any) -> Scenario:
    """The scenario made of every variable that has a field's name. Pass it ``globals()``."""
    values = {name: namespace[name] for name in FIELDS if name in namespace} | changes
    return Scenario(**{k: number(k, v) if isinstance(v, str) else v for k, v in values.items()})


def grid(name: str, values: Any) -> list[float]:
    """A parameter as a list of numbers, from a list, one number or text such as ``[1,2]``.

    Example:
        >>> grid("defect_fractions", "[0.1, 2e-1]")
        [0.1, 0.2]
    """
    if isinstance(values, str):
        values = [item for item in values.strip("[]() ").split(",") if item.strip()]
    items = list(values) if np.iterable(values) else [values]
    if not items:
        raise ValueError(f"{name} is empty; give one or more numbers, such as [0.1,0.2]")
    items = [number(name, item) if isinstance(item, str) else item for item in items]
    return list(checks.checked(name, items, range_of(name)).tolist())


def number(name: str, text: str) -> float:
    """Text as a number. YAML leaves ``1e-3`` as text."""
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} is {text!r}; give {range_of(name).wording}") from None


def range_of(name: str) -> checks.Range:
    """The values that a parameter may take. ``slow_rework_rates`` are rework rates."""
    endings = [field for field in FIELDS if name.removesuffix("s").endswith(field)]
    field = max(endings, key=len, default=None)
    if name.endswith("_rate") and not field:
        return checks.POSITIVE
    return FIELDS[field].allowed if field else checks.Range(-np.inf, np.inf, "a number")
