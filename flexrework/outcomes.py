"""What a lot may turn out to be: its shares of defectives and of scrap, with their chances."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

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
    """The two shares, each an array of past lots or a frozen SciPy distribution."""

    defect_fraction: Any
    scrap_fraction: Any

    def outcomes(self) -> Outcomes:
        """The past lots in their order, or else every pair of the two shares' values."""
        both = self.defect_fraction, self.scrap_fraction
        if self._are_past_lots():
            r, scrap = np.broadcast_arrays(*both)
            return Outcomes(r, scrap, np.full(r.size, 1 / r.size))
        is_fixed = [isinstance(share, np.ndarray) and share.size == 1 for share in both]
        points = _POINTS_ALONE if any(is_fixed) else _POINTS_PAIRED
        (r, r_chance), (scrap, scrap_chance) = (_values_of(share, points) for share in both)
        r, scrap = np.meshgrid(r, scrap, indexing="ij")
        return Outcomes(r.ravel(), scrap.ravel(), np.outer(r_chance, scrap_chance).ravel())

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """The shares of some new lots, drawn from what the user gave."""
        if self._are_past_lots():
            r, scrap, _ = self.outcomes()
            lots = rng.integers(r.size, size=count)
            return r[lots], scrap[lots]
        return _draw(self.defect_fraction, rng, count), _draw(self.scrap_fraction, rng, count)

    def name_outcome(self, index: int) -> str:
        """An outcome as a message calls it."""
        r, scrap, _ = self.outcomes()
        shares = f"defect_fraction {r[index]:.6g} and scrap_fraction {scrap[index]:.6g}"
        if self._are_past_lots():
            return f"the lot at position [{index}], with {shares}"
        return f"a lot with {shares}, which the distribution allows"

    def _are_past_lots(self) -> bool:
        return all(isinstance(s, np.ndarray) for s in (self.defect_fraction, self.scrap_fraction))


def checked_shares(scenario: Scenario, defect_fraction: Any, scrap_fraction: Any) -> Shares:
    """The shares as the user gave them, checked. One that is None is the scenario's."""
    given = {"defect_fraction": defect_fraction, "scrap_fraction": scrap_fraction}
    warn_if_misaligned(labels_of(given))
    shares = {
        name: _checked(name, getattr(scenario, name) if share is None else share)
        for name, share in given.items()
    }
    lengths = {k: len(v) for k, v in shares.items() if np.ndim(given[k]) and not hasattr(v, "ppf")}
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
    try:
        low, high = map(float, share.support())
        valid = np.isfinite(share.ppf(0.5))
    except (AttributeError, TypeError):
        valid = False
    if not valid:
        raise ValueError(
            f"{name} is {share!r}; give one frozen distribution with valid parameters, "
            "such as scipy.stats.beta(2, 18)"
        )
    if low < 0 or high > 1:
        raise InfeasibleError(
            f"{name} has a distribution from {low:g} to {high:g}, but a share lies from 0 to 1; "
            "give a bounded one, such as scipy.stats.beta(2, 18, scale=0.5) or truncnorm"
        )
    return share


def _values_of(share: Any, points: int) -> tuple[Array, Array]:
    """Values and chances that stand for one share when a mean is taken."""
    if isinstance(share, np.ndarray):
        values, counts = np.unique(share, return_counts=True)
        return values, counts / share.size
    if hasattr(share, "pmf"):
        return _discrete_values(share)
    # The tanh-sinh rule on the quantiles, which copes with a density that is steep at its ends.
    steps = np.linspace(-3, 3, points)
    quantiles = expit(np.pi * np.sinh(steps))
    chances = np.cosh(steps) * quantiles * quantiles[::-1]
    values = np.append(share.ppf(quantiles), share.support())
    return values, np.append(chances / chances.sum(), [0, 0])


def _discrete_values(share: Any) -> tuple[Array, Array]:
    listed = getattr(share, "dist", share)
    low, high = share.support()
    if hasattr(listed, "xk"):  # rv_discrete(values=...), perhaps shifted
        values, chances = listed.xk - listed.xk[0] + low, listed.pk
    else:
        values = np.unique([low, high])
        chances = share.pmf(values)
    return values[chances > 0].astype(float), chances[chances > 0]


def _draw(share: Any, rng: np.random.Generator, count: int) -> Array:
    if isinstance(share, np.ndarray):
        return rng.choice(share, count)
    return np.asarray(share.ppf(rng.random(count)), dtype=float)
