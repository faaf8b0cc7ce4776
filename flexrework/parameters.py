"""A notebook's parameters as text, from the command line, a YAML file or papermill, made values."""

from typing import Any

import numpy as np
import yaml

from flexrework import checks
from flexrework.cycle import MODES
from flexrework.fields import FIELDS, REQUIRED, SYMBOLS

#: The fields by their symbols, with spellings that any keyboard has.
ALIASES = SYMBOLS | {"PR": "rework_rate", "sigma": "scrap_fraction"}
_RANGES = {
    "max_utilisation": checks.POSITIVE_SHARE,
    "fill_rate": checks.POSITIVE_SHARE,
    "pack_size": checks.POSITIVE,
    "largest_lot": checks.POSITIVE,
    "carbon_price": checks.NOT_NEGATIVE,
    "rate_multiple": checks.POSITIVE,
    "lot_error": checks.Range(-1 + 1e-12, 1e12, "a share above -1, such as -0.2 for 20% too few"),
}


def typed(name: str, text: str | None, default: Any, annotation: str = "") -> Any:
    """The text as a value of the same kind as the parameter's default. None is a blank in a file.

    Example:
        >>> typed("setup_cost", "1e2", default=120), typed("setup_costs", "1, 2.5", default=[15])
        (100, [1, 2.5])
    """
    if text is None:
        return _blank(name, default)
    if annotation == "int":
        if not text.replace("_", "").isdecimal():
            raise ValueError(f"{name} is {text!r}; give a whole number, 0 or more")
        return int(text)
    if isinstance(default, bool):
        checks.check_choice(name, text.lower(), ("true", "false"))
        return text.lower() == "true"
    if isinstance(default, str) or annotation == "str":
        if name == "rework":
            checks.check_choice(name, text, MODES)
        return text
    is_list = isinstance(default, list | tuple)
    if isinstance(default, dict) or (is_list and any(np.ndim(item) for item in default)):
        return _nested(name, text, default)
    if is_list and default and isinstance(default[0], str):
        return [item.strip("'\" ") for item in text.strip("[]").split(",")]
    if is_list or annotation.startswith("list"):
        return [_whole(value) for value in grid(name, text)]
    return _whole(checks.checked(name, number(name, text), range_of(name)))


def _blank(name: str, default: Any) -> Any:
    """A blank field takes the value that ``Scenario`` would give it, and not the paper's."""
    if name in REQUIRED:
        raise ValueError(f"{name} is blank; give {FIELDS[name].allowed.wording}")
    return FIELDS[name].default if name in FIELDS else default


def _nested(name: str, text: str, default: Any) -> Any:
    try:
        value = yaml.safe_load(text)
    except yaml.YAMLError:
        value = None
    if not isinstance(value, dict if isinstance(default, dict) else list):
        raise ValueError(f"{name} is {text!r}; give it in the form of its default, {default}")
    return value


def _whole(value: float) -> float:
    """200 stays an int, as it would under ``papermill -p``."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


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
    """Text as a number. YAML leaves ``1e-3`` as text, and writes infinity as ``.inf``."""
    try:
        return float(text.lower().replace(".inf", "inf"))
    except ValueError:
        raise ValueError(f"{name} is {text!r}; give {range_of(name).wording}") from None


def range_of(name: str) -> checks.Range:
    """The values that a parameter may take. ``slow_rework_rates`` are rework rates."""
    singular = name.removesuffix("s")
    if singular in _RANGES:
        return _RANGES[singular]
    if endings := [field for field in FIELDS if singular.endswith(field)]:
        return FIELDS[max(endings, key=len)].allowed
    if name.endswith("_rate"):
        return checks.POSITIVE
    return checks.Range(-np.inf, np.inf, "a number")
