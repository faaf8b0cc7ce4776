"""Algebra that is sure to end soon. It multiplies out and factors, but only what is small.

SymPy's ``simplify`` and ``solve`` can run for hours, so nothing here calls them.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from sympy.polys import polyconfig

Point: TypeAlias = Mapping[sp.Symbol, float]
_LARGEST, _MOST_TERMS, _MOST_FACTORED, _HIGHEST_POWER = 3000, 400, 20, 8


def value_of(expression: sp.Expr, point: Point) -> float:
    """The expression as a number, worked to 30 digits. It is NaN if it is not real."""

    @cache  # a phase's length may stand in it hundreds of times
    def worked_out(part: sp.Expr) -> sp.Expr:
        if part.is_Symbol:
            return sp.Float(point[part], 30)
        return part.func(*map(worked_out, part.args)) if part.args else part

    number = worked_out(expression).evalf(30)
    return float(number) if number.is_extended_real else math.nan


def holds(condition: sp.Rel, point: Point) -> bool:
    """Whether an inequality or an equation holds."""
    gap = value_of(condition.lhs - condition.rhs, point)
    return not math.isnan(gap) and bool(condition.func(gap, 0.0))


@lru_cache(maxsize=4096)
def size_of(expression: sp.Expr) -> int:
    """The symbols, numbers and functions that a reader has to take in."""
    if expression.is_Atom:
        return int(expression != -1)
    if expression.is_Pow and expression.exp == -1:
        return size_of(expression.base)
    return sum(map(size_of, expression.args)) + bool(expression.is_Function)


def _is_opaque(expression: sp.Expr) -> bool:
    """Whether it is to be handled as one symbol, as an exponential or a root is."""
    if expression.is_Pow:
        return not (expression.exp.is_Integer and abs(expression.exp) <= _HIGHEST_POWER)
    return not (
        expression.is_Add or expression.is_Mul or expression.is_Symbol or expression.is_Rational
    )


def _opaque_parts(expression: sp.Expr) -> set[sp.Expr]:
    if _is_opaque(expression) or expression.is_Symbol:
        return {expression}
    return set().union(*map(_opaque_parts, expression.args))


class _TooLargeError(Exception):
    pass


class _Ratio(NamedTuple):
    """A polynomial over a product of polynomials. Keeping those apart spares us their divisors."""

    above: Any
    below: Counter[Any]

    def times(self, other: "_Ratio") -> "_Ratio":
        return _Ratio(_product([self.above, other.above]), self.below + other.below).reduced()

    def plus(self, other: "_Ratio") -> "_Ratio":
        below = self.below | other.below
        parts = (_product([x.above, *(below - x.below).elements()]) for x in (self, other))
        return _Ratio(sum(parts), below)

    def inverse(self) -> "_Ratio":
        number, factors = _factored(self.above)
        return _Ratio(_product([self.above.ring.one, *self.below.elements()]) / number, factors)

    def reduced(self) -> "_Ratio":
        above, below = self.above, self.below.copy()
        for factor in self.below.elements():
            quotient, remainder = divmod(above, factor)
            if not remainder:
                above, below[factor] = quotient, below[factor] - 1
        return _Ratio(above, +below)


def _product(polynomials: Sequence[Any]) -> Any:
    product = polynomials[0]
    for polynomial in polynomials[1:]:
        if len(product := product * polynomial) > _MOST_TERMS:
            raise _TooLargeError
    return product


def _factored(polynomial: Any) -> tuple[Any, Counter[Any]]:
    """Its number and its factors. Of a long one, only single symbols are taken out."""
    if not polynomial:
        raise _TooLargeError
    ring, powers = polynomial.ring, tuple(map(min, zip(*polynomial.keys(), strict=True)))
    rest = polynomial.quo_term((powers, polynomial.LC))
    factors = +Counter(dict(zip(ring.gens, powers, strict=True)))
    # If a symbol stands in one term alone, to the first power, there is no factor to find.
    is_prime = any(sum(powers) == 1 for powers in zip(*rest.keys(), strict=True))
    if 1 < len(rest) <= _MOST_FACTORED and not is_prime:
        factors += {ring(base).monic(): power for base, power in _small_factors(rest.as_expr())}
    elif len(rest) > 1:
        factors[rest] = 1
    return polynomial.LC, factors


@lru_cache(maxsize=4096)
def _small_factors(polynomial: sp.Expr) -> list[tuple[sp.Expr, int]]:
    # SymPy factors at random points. With its usual three, a false factor may cost many seconds.
    with polyconfig.using(EEZ_NUMBER_OF_CONFIGS=12):
        factors: list[tuple[sp.Expr, int]] = sp.factor_list(polynomial)[1]
    return factors


@lru_cache(maxsize=4096)
def _ratio_of(expression: sp.Expr) -> tuple[_Ratio, list[sp.Expr]] | None:
    """The expression as a ratio, and what its variables stand for, unless it is too large."""
    parts = sorted(_opaque_parts(expression), key=sp.default_sort_key)
    if not expression.free_symbols or size_of(expression) > _LARGEST:
        return None
    ring, *generators = sp.ring(sp.symbols(f"x:{len(parts)}"), sp.QQ)
    known = dict(zip(parts, generators, strict=True))

    @cache
    def convert(part: sp.Expr) -> _Ratio:
        if part in known or part.is_Rational:
            return _Ratio(known[part] if part in known else ring(part), Counter())
        if part.is_Pow:
            base = convert(part.base).inverse() if part.exp < 0 else convert(part.base)
            return reduce(_Ratio.times, [base] * abs(int(part.exp)))
        return reduce(
            _Ratio.plus if part.is_Add else _Ratio.times, map(convert, part.args)
        ).reduced()

    try:
        return convert(expression), parts
    except _TooLargeError:
        return None


def as_ratio(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The expression as a multiplied-out polynomial over a product, unless it is too large."""
    if (found := _ratio_of(expression)) is None:
        return None
    (above, below), parts = found
    return above.as_expr(*parts), sp.Mul(*(factor.as_expr(*parts) for factor in below.elements()))


@lru_cache(maxsize=4096)
def factors_of(expression: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Its factors, as far as they can be found quickly, each with its power."""
    if (found := _ratio_of(expression)) is None:
        return [f.args if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(expression)]
    (above, below), parts = found
    if not above:
        return [(sp.S.Zero, sp.S.One)]
    number, powers = _factored(above)
    powers.subtract(below)
    number, factors = sp.QQ.to_sympy(number), []
    for factor, power in powers.items():
        content, whole = factor.as_expr(*parts).as_content_primitive()
        base, exponent = whole.args if whole.is_Pow else (whole, sp.S.One)
        factors.append((base, exponent * power))
        number *= content**power
    return [(number, sp.S.One), *factors]


def nested(polynomial: sp.Expr) -> sp.Expr:
    """A sum with its commonest factor taken out of the terms that have it, again and again."""
    terms = sp.Add.make_args(polynomial)
    bases = {term: {_base(factor) for factor in sp.Mul.make_args(term)} for term in terms}
    counts = Counter(base for its in bases.values() for base in its if not base.is_Number)
    common = max(sorted(counts, key=sp.default_sort_key), key=counts.__getitem__, default=None)
    if common is None or counts[common] < 2 or len(terms) > 2 * _MOST_FACTORED:
        return polynomial
    having = [term for term in terms if common in bases[term]]
    rest = sp.Add(*(term for term in terms if term not in having))
    inner = sp.Add(*(term / common for term in having))
    ways = [nested(inner), sp.Mul(*(nested(base) ** power for base, power in factors_of(inner)))]
    return min(common * min(ways, key=size_of) + nested(rest), polynomial, key=size_of)


def _base(factor: sp.Expr) -> sp.Expr:
    return factor.base if factor.is_Pow and factor.exp.is_Integer and factor.exp > 0 else factor


def tidy(expression: sp.Expr, point: Point) -> sp.Expr:
    """The shortest of a few forms. Each sum that is a factor is written so that it is positive."""
    if expression.is_Atom:
        return expression
    forms = [expression]
    if _ratio_of(expression):
        forms.insert(0, sp.Mul(*(nested(base) ** power for base, power in factors_of(expression))))
    return _with_positive_sums(min(forms, key=size_of), point)


def _with_positive_sums(expression: sp.Expr, point: Point, is_factor: bool = False) -> sp.Expr:
    if expression.is_Add:
        sign = -1 if is_factor and value_of(expression, point) < 0 else 1
        total = sp.Add(*(_with_positive_sums(sign * term, point) for term in expression.args))
        return sp.Mul(sign, total, evaluate=False) if sign < 0 else total
    if expression.is_Pow and expression.exp.is_Integer:
        sign, base = _with_positive_sums(expression.base, point, True).as_coeff_Mul()
        return sp.Mul(sign**expression.exp, base**expression.exp)
    if expression.is_Mul:
        parts = (_with_positive_sums(factor, point, True) for factor in expression.args)
        return sp.Mul(*(factor for part in parts for factor in sp.Mul.make_args(part)))
    return expression


def like_terms(
    expression: sp.Expr, variables: Collection[sp.Symbol]
) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each product of the variables, if it is a short sum of such products."""
    if not expression.has(*variables):
        return {sp.S.One: expression}
    if (ratio := as_ratio(expression)) is None:
        return None
    constant, below = ratio[1].as_independent(*variables, as_Add=False)
    if below.atoms(sp.Add):
        return None
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(ratio[0]):
        coefficient, product = term.as_independent(*variables, as_Add=False)
        groups[product / below] = groups.get(product / below, 0) + coefficient
    return {product: coefficient / constant for product, coefficient in groups.items()}


def term_of(product: sp.Expr, coefficient: sp.Expr) -> sp.Expr:
    """One of a sum's collected terms, as B²(h + w)/(2Q) and not B²(h/2 + w/2)/Q."""
    number, rest = coefficient.as_content_primitive()
    return sp.Mul(number, rest, product)
