"""Where a function of one number may jump, found by watching what it compares that number with."""

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from flexrework.checks import is_number

_MOST, _MOST_SEEN = 30, 1000  # a loop over the items would have one for each
_BESIDE = 1e-9


def thresholds_of(
    function: Callable[[float], object], start: float, low: float, high: float
) -> list[float]:
    """The arguments in a range at which the function takes another branch, the nearest first.

    It is called on either side of each, since a branch may hold further comparisons.
    """
    seen: set[float] = set()
    found: list[float] = []
    points = [start]
    while len(found) < _MOST and len(seen) < _MOST_SEEN:
        for point in points:
            with suppress(Exception):  # any real fault will show when it is given a plain number
                function(_Watched(point, 1.0, seen))
        if not (new := [x for x in seen.difference(found) if low <= x <= high]):
            break
        found.append(min(new, key=lambda x: max(x / start, start / x)))
        points = [found[-1] * (1 - _BESIDE), found[-1] * (1 + _BESIDE)]
    return found


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "_Watched", other: Any) -> Any:
        self.note(other)
        return operation(float(self), _plain(other))

    return method


class _Watched(float):
    """A multiple of the argument, such as the value of an order, which notes what it meets."""

    __array_priority__ = 1  # so that ``breaks <= Q`` comes here too
    _factor: float
    _seen: set[float]

    def __new__(cls, value: float, factor: float, seen: set[float]) -> "_Watched":
        self = super().__new__(cls, value)
        self._factor, self._seen = factor, seen
        return self

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __mul__(self, other: Any) -> Any:
        if type(other) is _Watched or not isinstance(other, int | float):
            return float(self) * _plain(other)
        return _Watched(float(self) * other, self._factor * float(other), self._seen)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other) if type(other) in (int, float) else float(self) / _plain(other)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        """NumPy calls this in place of ``searchsorted`` and its like."""
        for argument in arguments:
            self.note(argument)
        return function(*map(_plain, arguments), **options)

    def note(self, other: Any) -> None:
        """Note the arguments at which this equals another number, or each of an array's."""
        if self._factor and type(other) is not _Watched and len(self._seen) < _MOST_SEEN:
            numbers = filter(is_number, np.ravel(other)[:_MOST_SEEN].tolist())
            self._seen.update(float(f"{x / self._factor:.12g}") for x in numbers)


def _plain(value: Any) -> Any:
    return float(value) if type(value) is _Watched else value
