"""The comparisons of a derivation, as a few inequalities that a reader can check."""

import math
import random
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

import sympy as sp

from flexrework.model.formula.algebra import as_ratio, factors_of, size_of, tidy, value_of
from flexrework.model.formula.derivation import Derivation
from flexrework.model.formula.tracing import IDENTITY, Comparison, sign_beyond_ties, sign_of

_RELATIONS = {">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
_SHORT = 7  # a longer condition is shown in terms of the phases


class Condition(NamedTuple):
    """That an expression stands in a relation to zero."""

    expression: sp.Expr  # in the parameters and the decisions
    relation: str
    brief: sp.Expr  # the same, or a positive multiple of it, in any names

    def as_relation(self, is_brief: bool = False) -> sp.Rel:
        """The condition with its negative terms on the other side."""
        terms = sp.Add.make_args(self.brief if is_brief else self.expression)
        right = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
        left = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
        relation = _RELATIONS[self.relation](left, right, evaluate=False)
        return relation.reversed if left.is_number else relation


def conditions_of(derivation: Derivation, shares: Collection[sp.Symbol]) -> list[Condition]:
    """The conditions, without those that always hold or that plainly follow from another.

    A product has its sign if each factor has the one that it has at the optimum. So a condition is
    split into its factors, and each named length or level among them into those of its definition.
    """
    splitter = _Splitter(derivation, shares)
    kept: dict[object, Condition] = {}
    for comparison in dict.fromkeys(derivation.tracer.comparisons):
        for condition in splitter.split(comparison, comparison.expression):
            key = (as_ratio(condition.expression) or condition.expression, condition.relation)
            kept.setdefault(key, condition)
    conditions = list(kept.values())
    for condition in conditions[::-1]:
        if any(
            other is not condition and splitter.implies(other, condition) for other in conditions
        ):
            conditions.remove(condition)
    return conditions


class _Splitter:
    def __init__(self, derivation: Derivation, shares: Collection[sp.Symbol]) -> None:
        self._derivation, self._tracer = derivation, derivation.tracer
        odds = {share: sp.Dummy(nonnegative=True) for share in shares}
        self._shares = {share: x / (1 + x) for share, x in odds.items()}
        self._seen: set[tuple[sp.Expr, str]] = set()
        # Points at which each symbol keeps its sign, and each share stays below 1.
        draw = random.Random(2019).uniform
        points = [{s: v * draw(0.01, 1) for s, v in self._tracer.nearby.items()} for _ in range(3)]
        self._samples = cache(lambda expression: [value_of(expression, at) for at in points])

    def split(
        self, comparison: Comparison, brief: sp.Expr, is_named: bool = True
    ) -> Iterator[Condition]:
        """The conditions that together make a comparison hold."""
        expression, relation = comparison
        derivation = self._derivation
        if comparison in self._seen and is_named:
            return
        self._seen.add(comparison)
        if relation in ("==", "!="):
            if (whole := derivation.expanded(expression)).free_symbols:
                yield Condition(whole, relation, expression)
            return
        factors = factors_of(expression)
        signs, firmness = map(list, zip(*(self._sign(base) for base, _ in factors), strict=True))
        if not expression.free_symbols or not all(signs):
            return  # it is always 0
        odd = [i for i, (_, power) in enumerate(factors) if power.is_odd]
        if math.prod(signs[i] for i in odd) < 0:  # the user's code broke a tie the other way
            signs[min(odd, key=firmness.__getitem__)] *= -1
        for sign, (base, power) in zip(signs, factors, strict=True):
            if base.is_number or power.is_even:
                continue
            its = ">" if power.is_negative or (relation == ">" and power.is_positive) else ">="
            yield from self._split_factor(sign * base, its, brief, is_named)

    def _split_factor(
        self, factor: sp.Expr, relation: str, brief: sp.Expr, is_named: bool
    ) -> Iterator[Condition]:
        derivation = self._derivation
        sign, inner = factor.as_coeff_Mul()
        if inner in derivation.definitions:
            yield from self.split(
                Comparison(sign * derivation.definitions[inner], relation), factor
            )
        elif isinstance(inner, sp.log):
            yield from self.split(Comparison(sign * (inner.args[0] - 1), relation), brief, is_named)
        elif self._always_holds(factor, relation):
            return
        elif is_named and factor.has(*derivation.definitions):
            yield from self.split(Comparison(derivation.expanded(factor), relation), brief, False)
        else:
            whole = tidy(factor, self._tracer.nearby)
            yield Condition(whole, relation, whole if size_of(whole) <= _SHORT else brief)

    def implies(self, one: Condition, other: Condition) -> bool:
        """Whether one inequality plainly gives another."""
        if {one.relation, other.relation} - {">", ">="} or size_of(one.expression) > 50:
            return False
        samples = zip(self._samples(one.expression), self._samples(other.expression), strict=True)
        if any(b < a and not math.isclose(a, b, abs_tol=1e-20) for a, b in samples):
            return False  # a counterexample spares the algebra
        relation = ">" if (one.relation, other.relation) == (">=", ">") else ">="
        return self._always_holds(other.expression - one.expression, relation)

    def _sign(self, expression: sp.Expr) -> tuple[int, float]:
        """Its sign at the optimum or, if it is 0 there, beside it; and how far it is from a tie."""
        first, rest = expression.as_two_terms() if expression.is_Add else (expression, sp.S.Zero)
        points = self._tracer.values, self._tracer.nearby
        (one, other), nearby = ((value_of(first, at), -value_of(rest, at)) for at in points)
        gap = nearby[0] - nearby[1]
        sign = sign_beyond_ties(one, other, gap) or sign_of(*nearby, IDENTITY)
        return sign, abs(one - other) / (abs(one - other - gap) + 1e-300)

    def _always_holds(self, expression: sp.Expr, relation: str) -> bool:
        """Whether the signs of the symbols prove it, with each share below 1."""
        if size_of(expression) > 100 or value_of(expression, self._tracer.nearby) < 0:
            return False
        bounded = dict(self._shares)
        for power in expression.atoms(sp.exp):
            x = sp.Dummy(nonnegative=True)
            if power.args[0].is_nonpositive or power.args[0].is_nonnegative:
                bounded[power] = 1 + x if power.args[0].is_nonnegative else 1 / (1 + x)
        expression = expression.xreplace(bounded)
        above, below = as_ratio(expression) or (expression, sp.S.One)
        for sign in 1, -1:
            if _has_sign(sign * below, ">"):
                return _has_sign(sign * above, relation)
        return False


def _has_sign(expression: sp.Expr, relation: str) -> bool:
    """Whether it is surely above 0, or at least 0. A sum is judged by its terms, which is quick."""
    if expression.is_Add:
        terms = expression.args
        return all(_has_sign(t, ">=") for t in terms) and any(_has_sign(t, relation) for t in terms)
    return bool(expression.is_positive if relation == ">" else expression.is_nonnegative)
