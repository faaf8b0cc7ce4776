"""Where a function of one number may jump, found by watching how it compares and rounds it.

The function is given a number that knows itself to be ax + b, where x is the argument. Sums and
multiples of that number know it too. So in ``5 * Q >= 4000`` it can tell that Q = 800 matters.
"""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from flexrework.checks import is_number

_FEW, _MANY = 30, 400  # that are found: many if the function dips at one of them alone
_MOST_SEEN = 1000  # a loop over the items would have one for each
_BESIDE = 1e-9


class Thresholds(NamedTuple):
    """The arguments at which a function may jump."""

    edges: list[float]  # of ranges, within which it is to be searched
    points: list[float]  # that count only themselves, as whole pallets do
    outermost: list[float]  # those of the points that have others beyond them


def thresholds_of(
    function: Callable[[float], float], start: float, low: float, high: float
) -> Thresholds:
    """The arguments in a range at which the function takes another branch.

    It is called at and beside each, since a branch may hold further comparisons. Those nearest to
    the start come first. A rounding has no end of them, so of the first few its own come last, in
    the order in which they are met. That spreads them around the start and around each comparison.
    """
    seen: dict[float, bool] = {}  # whether each is that of a rounding
    found: dict[float, bool] = {}  # whether each is an edge

    def value_at(point: float) -> float:
        with suppress(Exception):  # any real fault will show when it is given a plain number
            return float(function(_Watched(point, 1.0, 0.0, seen)))
        return math.inf

    def distance(x: float) -> float:
        return math.inf if seen[x] and len(found) < _FEW else abs(math.log(x / start))

    value_at(start)
    while len(found) < (_FEW if all(found.values()) else _MANY) and len(seen) < _MOST_SEEN:
        if not (new := [x for x in seen if x not in found and low <= x <= high]):
            break
        x = min(new, key=distance)
        before, at, after = (value_at(x * (1 + side * _BESIDE)) for side in (-1, 0, 1))
        is_dip = min(before, after) - at > 100 * _BESIDE * abs(at)
        found[x] = len(found) < _FEW and not is_dip
    points = [x for x in found if not found[x]]
    return Thresholds([x for x in found if found[x]], points, list(found)[_MANY - _FEW :])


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
                self.seen[x] = is_rounding or self.seen.get(x, False)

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

    def __int__(self) -> int:
        return math.floor(self) + (float(self) < 0 and not self.is_integer())

    __trunc__ = __int__

    def __round__(self, digits: Any = None) -> Any:
        if digits is None:
            math.floor(self)  # which notes the whole numbers on either side
        return round(float(self), digits)

    def is_integer(self) -> bool:
        return float(self) == math.floor(self)

    def __floordiv__(self, other: Any) -> Any:
        """It lags a little behind the quotient, but is near enough to find a later comparison."""
        quotient = self / other
        math.floor(quotient)
        return _Watched(float(self) // other, quotient.slope, quotient.offset, self.seen)

    def __mod__(self, other: Any) -> Any:
        math.floor(self / other)
        return float(self) % other

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __abs__(self) -> Any:
        return -self if self < 0 else self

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
        if not is_number(other) or isinstance(other, _Watched):
            return float(self) / _plain(other)
        value, slope, offset = (float(x) / float(other) for x in (self, self.slope, self.offset))
        return _Watched(value, slope, offset, self.seen)


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, _Watched) else value
