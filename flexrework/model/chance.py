"""The lots that a model's random parameters can give, as a few outcomes with their chances."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from flexrework import checks, labels
from flexrework.checks import Array
from flexrework.model.parameters import checked_value
from flexrework.outcomes import checked_distribution, ends_of, values_of

#: The chance of a lot, and what it drew. A chance of 0 marks an end of a range, which must fit too.
Outcome: TypeAlias = tuple[float, dict[str, Any]]
MAX_OUTCOMES = 10_000
#: The bins for each source of chance, by the number of sources: to search with, and to finish with.
_BINS = {1: (4, 100), 2: (2, 20), 3: (1, 6), 4: (1, 3)}


def checked_random(random: Mapping[str, Any]) -> dict[str, Any]:
    """Each random parameter as an array of past values, or a distribution with bounds."""
    labels.warn_if_misaligned(labels.labels_of(random))
    sources = {name: _checked(name, source) for name, source in random.items()}
    lengths = {name: len(s) for name, s in sources.items() if isinstance(s, np.ndarray)}
    if len(set(lengths.values())) > 1:
        listed = " and ".join(f"{name} has {length} lots" for name, length in lengths.items())
        raise ValueError(f"{listed}; lists are paired lot by lot, so give them the same length")
    return sources


def _checked(name: str, source: Any) -> Any:
    place = f"random[{name!r}]"
    if isinstance(source, tuple) and len(source) == 2:
        raise ValueError(
            f"{place} is {source}, which could mean two things; give a list for two past values, "
            "or scipy.stats.uniform(low, high - low) for a range"
        )
    if hasattr(source, "support"):
        values = ends_of(checked_distribution(place, source)).round(14)
        if not np.isfinite(values).all():
            raise ValueError(
                f"{place} has a distribution from {values[0]:g} to {values[1]:g}, and every lot "
                "that can happen must fit; give a bounded one, such as scipy.stats.truncnorm"
            )
    else:
        source = values = np.atleast_1d(checks.checked(place, source, checks.FINITE))
        if values.ndim > 1 or not values.size:
            raise ValueError(f"{place} has shape {values.shape}; give a flat list of past values")
    for end in values.min(), values.max():
        checked_value(name, end, drawn=True)
    return source


def outcomes_of(random: Mapping[str, Any]) -> tuple[list[Outcome], list[Outcome]]:
    """A few outcomes to search with, and more to finish with. With no chance, each is one lot."""
    past = {name: source for name, source in random.items() if isinstance(source, np.ndarray)}
    groups = [([name], *values_of(s, 1201, 0)) for name, s in random.items() if name not in past]
    if past:
        rows, counts = np.unique(np.column_stack([*past.values()]), axis=0, return_counts=True)
        groups.append(([*past], rows, counts / counts.sum()))

    def outcomes(bins: int) -> list[Outcome]:
        sources = [_source(names, values, chances, bins) for names, values, chances in groups]
        if (count := math.prod(map(len, sources))) > MAX_OUTCOMES:
            raise ValueError(
                f"random gives {count:,} kinds of lot, and the limit is {MAX_OUTCOMES:,}; "
                "make fewer parameters random, or give fewer past lots"
            )
        return [
            (math.prod(chance for chance, _ in lot), {k: v for _, d in lot for k, v in d.items()})
            for lot in product(*sources)
        ]

    few, many = _BINS.get(len(groups), (1, 1))
    return outcomes(few), outcomes(many)


def _source(names: list[str], values: Array, chances: Array, bins: int) -> list[Outcome]:
    """One source's outcomes. Whole numbers, which may be counts, and paired lists stay as given."""
    is_whole = bool(np.all(values == values.round()))
    if len(names) == 1 and len(values) > 2 * bins + 2 and not (is_whole and len(values) <= 100):
        values, chances, is_whole = *_condensed(values.ravel(), chances, bins), False
    rows = values.reshape(len(chances), -1).astype(int if is_whole else float).tolist()
    drawn = [dict(zip(names, row, strict=True)) for row in rows]
    return list(zip(chances.tolist(), drawn, strict=True))


def _condensed(values: Array, chances: Array, bins: int) -> tuple[Array, Array]:
    """The two ends, and for each bin two values that have its mean, variance and skewness."""
    low, high = values.min(), values.max()
    places = np.digitize(values, np.linspace(low, high, bins + 1)[1:-1])
    pairs = [(low, 0.0), (high, 0.0)]
    for place in np.unique(places[chances > 0]):
        x, chance = values[places == place], chances[places == place]
        weights = chance / chance.sum()
        mean = weights @ x
        spread = math.sqrt(weights @ (x - mean) ** 2)
        if spread <= checks.ROUNDING * (high - low):
            pairs.append((mean, chance.sum()))
            continue
        half_skew = weights @ ((x - mean) / spread) ** 3 / 2
        reach = math.hypot(1, half_skew)
        for side in -1, 1:
            share = (1 - side * half_skew / reach) / 2
            pairs.append((mean + spread * (half_skew + side * reach), share * chance.sum()))
    points, weights = np.array(pairs).T
    return points.clip(low, high), weights
