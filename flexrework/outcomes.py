"""What a lot may turn out to be: its shares of defectives and of scrap, with their chances."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from flexrework import checks
from flexrework.checks import Array
from flexrework.feasibility import InfeasibleError
from flexrework.labels import labels_of, warn_if_misaligned
from flexrework.scenario import Scenario

_SHARE = checks.Range(0, 1, "a share from 0 to 1, such as 0.05 for 5%")
# The number of points that stand for a distribution. With two, every pair is an outcome.
_POINTS_ALONE, _POINTS_PAIRED = 1201, 161


class Outcomes(NamedTuple):
    """Every case to plan for. One with a chance of 0 is an end of a distribution's range."""

    defect_fraction: Array
    scrap_fraction: Array
    chance: Array


@dataclass(frozen=True, eq=False)
class Shares:
    """The two shares, each an array of past lots or a SciPy distribution."""

    defect_fraction: Any
    scrap_fraction: Any

    def outcomes(self, tail: float = 0) -> Outcomes:
        """The past lots in their order, or else every pair of the two shares' values.

        ``tail`` is the chance to cut from each end of a continuous distribution.
        """
        both = self.defect_fraction, self.scrap_fraction
        if self.are_past_lots():
            r, scrap = np.broadcast_arrays(*both)
            return Outcomes(r, scrap, np.full(r.size, 1 / r.size))
        is_fixed = [isinstance(share, np.ndarray) and share.size == 1 for share in both]
        points = _POINTS_ALONE if any(is_fixed) else _POINTS_PAIRED
        (r, r_chance), (scrap, scrap_chance) = (values_of(s, points, tail) for s in both)
        r, scrap = np.meshgrid(r, scrap, indexing="ij")
        chance = np.outer(r_chance, scrap_chance).ravel()
        return Outcomes(r.ravel().clip(0, 1), scrap.ravel().clip(0, 1), chance)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """The shares of some new lots, drawn from what the user gave."""
        if self.are_past_lots():
            r, scrap, _ = self.outcomes()
            lots = rng.integers(r.size, size=count)
            return r[lots], scrap[lots]
        return _draw(self.defect_fraction, rng, count), _draw(self.scrap_fraction, rng, count)

    def name_outcome(self, index: int) -> str:
        """An outcome as a message calls it."""
        r, scrap, _ = self.outcomes()
        shares = f"defect_fraction {r[index]:.6g} and scrap_fraction {scrap[index]:.6g}"
        if self.are_past_lots():
            return f"the lot at position [{index}], with {shares}"
        return f"a lot with {shares}, which the distribution allows"

    def are_past_lots(self) -> bool:
        """Whether neither share is a distribution."""
        return all(isinstance(s, np.ndarray) for s in (self.defect_fraction, self.scrap_fraction))


def checked_shares(scenario: Scenario, defect_fraction: Any, scrap_fraction: Any) -> Shares:
    """The shares as the user gave them, checked. One that is None is the scenario's."""
    given = {"defect_fraction": defect_fraction, "scrap_fraction": scrap_fraction}
    warn_if_misaligned(labels_of(given))
    shares = {
        name: _checked(name, getattr(scenario, name) if share is None else share)
        for name, share in given.items()
    }
    lists = {k: v for k, v in shares.items() if isinstance(v, np.ndarray)}
    lengths = {k: len(v) for k, v in lists.items() if np.ndim(given[k])}
    if len(set(lengths.values())) > 1:
        raise ValueError(
            "defect_fraction has {defect_fraction} lots and scrap_fraction has {scrap_fraction}; "
            "two lists are paired lot by lot, so give them the same length".format(**lengths)
        )
    return Shares(**shares)


def _checked(name: str, share: Any) -> Any:
    if not hasattr(share, "support"):
        lots = np.atleast_1d(checks.checked(name, share, _SHARE))
        if lots.ndim > 1 or not lots.size:
            raise ValueError(f"{name} has shape {lots.shape}; give a flat list of one or more lots")
        return lots
    low, high = ends_of(checked_distribution(name, share))
    if low < -checks.ROUNDING or high > 1 + checks.ROUNDING:
        raise InfeasibleError(
            f"{name} has a distribution from {low:g} to {high:g}, but a share lies from 0 to 1; "
            "give a bounded one, such as scipy.stats.beta(2, 18, scale=0.5) or truncnorm"
        )
    return share


def checked_distribution(name: str, share: Any) -> Any:
    """The distribution, if it is one that SciPy can work with."""
    try:
        valid = bool(np.isfinite(_quantile(share, 0.5)))
    except (AttributeError, TypeError, ValueError):
        valid = False
    if not valid:
        raise ValueError(
            f"{name} is {share!r}; give one frozen distribution with valid parameters, "
            "such as scipy.stats.beta(2, 18)"
        )
    return share


def _quantile(share: Any, chances: Any) -> Any:
    """SciPy's older distributions call this ppf, and its newer ones icdf."""
    return share.ppf(chances) if hasattr(share, "ppf") else share.icdf(chances)


def _is_discrete(share: Any) -> bool:
    """Whether single values have a chance. A newer distribution gives them an infinite density."""
    if hasattr(share, "ppf"):
        return hasattr(share, "pmf")
    return bool(share.pdf(share.icdf(0.5)) == np.inf)


def ends_of(share: Any) -> Array:
    """The least and the greatest share that have a chance. SciPy's support counts empty bins."""
    ends = np.array(share.support(), dtype=float)
    if not np.isfinite(ends).all():
        return ends
    if _is_discrete(share):
        return _discrete_values(share)[0][[0, -1]]
    just_inside = ends + 1e-9 * (ends[::-1] - ends)
    with np.errstate(all="ignore"):
        is_empty = share.logpdf(just_inside) == -np.inf
    return np.where(is_empty, _quantile(share, np.array([1e-14, 1 - 1e-14])), ends)


def values_of(share: Any, points: int, tail: float) -> tuple[Array, Array]:
    """Values and chances that stand for one share when a mean is taken."""
    if isinstance(share, np.ndarray):
        return _list_values(share, points)
    if _is_discrete(share):
        return _discrete_values(share)
    # The tanh-sinh rule on the quantiles, which copes with a density that is steep at its ends.
    steps = np.linspace(-3, 3, points)
    quantiles = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
    chances = np.cosh(steps) * quantiles * quantiles[::-1]
    values = _quantile(share, np.clip(quantiles, tail, 1 - tail))
    ends = values[[0, -1]] if tail else ends_of(share)
    return np.append(values, ends).clip(*ends), np.append(chances / chances.sum(), [0, 0])


def _list_values(lots: Array, points: int) -> tuple[Array, Array]:
    """Past lots. Many are put in narrow bins, each kept as two values with its mean and spread."""
    values, counts = np.unique(lots, return_counts=True)
    if len(values) <= points:
        return values, counts / lots.size
    ends = values[[0, -1]]
    edges = np.linspace(values[0], values[-1], points // 2)
    _, bins = np.unique(np.digitize(lots, edges), return_inverse=True)
    counts = np.bincount(bins)
    means = np.bincount(bins, lots) / counts
    spreads = np.sqrt(np.bincount(bins, (lots - means[bins]) ** 2) / counts)
    values = np.concatenate([means - spreads, means + spreads, ends]).clip(*ends)
    return values, np.concatenate([counts, counts, [0, 0]]) / (2 * lots.size)


def _discrete_values(share: Any) -> tuple[Array, Array]:
    listed = getattr(share, "dist", share)
    low, high = share.support()
    if hasattr(listed, "xk"):  # rv_discrete(values=...), perhaps shifted
        values, chances = listed.xk - listed.xk[0] + low, listed.pk
    else:
        values = np.arange(low, high + 1)
        chances = share.pmf(values)
    return values[chances > 0].astype(float), chances[chances > 0]


def _draw(share: Any, rng: np.random.Generator, count: int) -> Array:
    if isinstance(share, np.ndarray):
        return rng.choice(share, count)
    return np.asarray(_quantile(share, rng.random(count)), dtype=float).clip(0, 1)
