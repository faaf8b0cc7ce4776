"""Where a function of one number may jump, found by watching how it compares and rounds it.

The function is given a number that knows itself to be ax + b, where x is the argument. Sums and
multiples of that number know it too. So in ``5 * Q >= 4000`` it can tell that Q = 800 matters.
"""

import math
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
    """The arguments in a range at which the function takes another branch.

    It is called on either side of each, since a branch may hold further comparisons. Those nearest
    to the start come first, and those of a rounding last, since a rounding has no end of them.
    """
    seen: dict[float, bool] = {}  # whether each is that of a rounding
    found: list[float] = []
    points = [start]
    while len(found) < _MOST and len(seen) < _MOST_SEEN:
        for point in points:
            with suppress(Exception):  # any real fault will show when it is given a plain number
                function(_Watched(point, 1.0, 0.0, seen))
        if not (new := [x for x in seen if low <= x <= high and x not in found]):
            break
        found.append(min(new, key=lambda x: (seen[x], max(x / start, start / x))))
        points = [found[-1] * (1 - _BESIDE), found[-1] * (1 + _BESIDE)]
    return found


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "_Watched", other: Any) -> Any:
        self.note(other)
        return operation(float(self), _plain(other))

    return method


class _Watched(float):
    """The number slope·x + offset. Any other arithmetic on it gives a plain float."""

    __array_priority__ = __pandas_priority__ = 10_000  # so that ``breaks <= Q`` comes here too
    slope: float
    offset: float
    seen: dict[float, bool]

    def __new__(cls, value: float, slope: float, offset: float, seen: Any) -> "_Watched":
        self = super().__new__(cls, value)
        self.slope, self.offset, self.seen = slope, offset, seen
        return self

    def note(self, other: Any, is_rounding: bool = False) -> None:
        """Note the argument at which this equals another number, or each of an array's."""
        if isinstance(other, _Watched):
            (self - other).note(0)
        elif self.slope and len(self.seen) < _MOST_SEEN:
            for number in filter(is_number, np.ravel(other)[:_MOST_SEEN].tolist()):
                x = float(f"{(number - self.offset) / self.slope:.12g}")
                self.seen[x] = is_rounding and self.seen.get(x, True)

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __hash__ = _comparison(operator.eq), float.__hash__

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        """NumPy calls this in place of ``searchsorted`` and its like."""
        for argument in arguments:
            self.note(argument)
        return function(*map(_plain, arguments), **options)

    def __floor__(self) -> int:
        whole = math.floor(float(self))
        self.note([whole, whole + 1], is_rounding=True)
        return whole

    def __ceil__(self) -> int:
        return math.floor(self) + (not self.is_integer())

    def __floordiv__(self, other: Any) -> Any:
        return float(math.floor(self / other))

    def __mod__(self, other: Any) -> Any:
        return float(self) - other * (self // other)

    def __add__(self, other: Any) -> Any:
        if not is_number(other):
            return float(self) + other
        slope, offset = (other.slope, other.offset) if isinstance(other, _Watched) else (0, other)
        value = float(self) + float(other)
        return _Watched(value, self.slope + slope, self.offset + float(offset), self.seen)

    def __mul__(self, other: Any) -> Any:
        if not is_number(other) or isinstance(other, _Watched):
            return float(self) * _plain(other)
        value, slope, offset = (float(x) * float(other) for x in (self, self.slope, self.offset))
        return _Watched(value, slope, offset, self.seen)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -1 * other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return float(self) / float(other) if isinstance(other, _Watched) else self * (1 / other)


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, _Watched) else value
