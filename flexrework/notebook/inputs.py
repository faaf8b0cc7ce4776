"""From a notebook's parameters to its plant and its grids."""

import math
import os
from collections.abc import Iterable, Mapping, MutableMapping
from typing import Any

from flexrework import study
from flexrework.fields import FIELDS
from flexrework.parameters import ALIASES, grid, number, typed
from flexrework.resources import OUTPUT_VARIABLE
from flexrework.scenario import Scenario


def scenario_from(namespace: Mapping[str, Any], **changes: Any) -> Scenario:
    """The scenario made of every variable that has a field's name. Pass it ``globals()``."""
    values = {name: namespace[name] for name in FIELDS if name in namespace} | changes
    return Scenario(**{k: number(k, v) if isinstance(v, str) else v for k, v in values.items()})


def apply_study(namespace: MutableMapping[str, Any]) -> None:
    """Give the notebook's parameters the values in ``study.yaml``, if it lies in a study.

    Pass it ``globals()`` at the end of the parameters cell, and JupyterLab shows the same plant as
    the book. Under ``flexrework reproduce``, which sets the parameters itself, it does nothing.
    """
    folder = study.find()
    if folder is None or OUTPUT_VARIABLE in os.environ:
        return
    annotations = namespace.get("__annotations__", {})
    for written, text, _ in study.read(folder / study.FILE):
        name = ALIASES.get(written, written)
        if name in namespace:
            annotation = getattr(annotations.get(name), "__name__", "")
            namespace[name] = typed(name, text, namespace[name], annotation)


def scaled_grid(
    name: str, given: Any, usual: Iterable[float], *, scale: float = 1, own: float | None = None
) -> list[float]:
    """The grid that the user gave, or else the usual one made to fit the plant, in rising order.

    Args:
        name: The parameter's name.
        given: Its value, which is None unless the user set it.
        usual: The values that suit the paper's plant.
        scale: What to multiply those by. The products keep three digits.
        own: The plant's own value, which joins them if it is finite.

    Example:
        >>> scaled_grid("setup_costs", None, [60, 120, 240], scale=10, own=1500)
        [600.0, 1200.0, 1500, 2400.0]
    """
    if given is not None:
        return sorted(set(grid(name, given)))
    values = {float(f"{value * scale:.3g}") for value in usual}
    if own is not None and math.isfinite(own):
        values.add(own)
    return sorted(values)


def fraction_grid(plant: Scenario, given: Any, usual: Iterable[float]) -> list[float]:
    """:func:`scaled_grid` for ``defect_fractions``. The usual ones leave room for the scrap."""
    possible = [r for r in usual if r + plant.scrap_fraction <= 1]
    return scaled_grid("defect_fractions", given, possible, own=plant.defect_fraction)
