"""From the amounts of one cycle to the cost per unit time, its conditions and its optimum."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from flexrework.model.formula import Formula, Phase
from flexrework.model.formula.algebra import (
    Point,
    as_ratio,
    holds,
    like_terms,
    size_of,
    term_of,
    tidy,
    value_of,
)
from flexrework.model.formula.closed_form import closed_forms
from flexrework.model.formula.conditions import Condition, conditions_of
from flexrework.model.formula.derivation import Derivation
from flexrework.model.formula.tracing import Tracer, exact
from flexrework.model.formula.typesetting import Text, typeset
from flexrework.model.parameters import range_of
from flexrework.model.plan import ModelPlan
from flexrework.model.problem import Problem
from flexrework.numerics.scales import Interval

_ON_BOUND = 1e-6  # the share by which an optimum that lies on a bound may miss it


def assembled(
    derivation: Derivation,
    problem: Problem,
    plan: ModelPlan,
    symbols: Mapping[str, sp.Symbol],
    values: Point,
    fixed: dict[str, Any],
) -> Formula:
    """The formula of a derivation, in those of the symbols that it needs."""
    tracer, expanded = derivation.tracer, derivation.expanded
    intervals = [name for name, choices in problem.choose.items() if isinstance(choices, Interval)]
    decisions = {k: symbols[k] for k in ("lot_size", "backorder", *intervals) if k in symbols}
    variables = list(decisions.values())

    length = expanded(exact(derivation.cycle.length), keeps_assigned=True)
    T = expanded(length)
    phases = [
        Phase(expanded(exact(p.length)), expanded(exact(p.end)))
        for p in derivation.inventory.phases
    ]
    measures = {name: _per_time(derivation, x, length) for name, x in derivation.measures.items()}
    costs = {
        name: _per_time(derivation, amount, length) for name, amount in derivation.costs.items()
    }
    assigned = derivation.assigned
    varying = [*variables, *(name for name, x in assigned.items() if x.has(*variables))]
    terms = _collected(list(costs.values()), varying, tracer.nearby)
    costs, measures = ({k: x.xreplace(assigned) for k, x in d.items()} for d in (costs, measures))
    if terms is None:
        cost = expanded(sp.Add(*derivation.costs.values())) / T
    else:
        cost = sp.Add(*(term_of(*pair).xreplace(assigned) for pair in terms.items()))

    is_stationary = _is_stationary(cost, variables, tracer)
    binding = [] if is_stationary else list(_limits_met(derivation, problem, plan, decisions))
    shares = [s for name, s in symbols.items() if (allowed := range_of(name)) and allowed.high <= 1]
    conditions = conditions_of(derivation, shares)
    met = [c for c in conditions if c.expression.has(*variables) and _is_met(c, values)]
    binding += [] if is_stationary else [condition._replace(relation="==") for condition in met]
    inequalities = [condition.as_relation() for condition in conditions]

    text = Text.of(derivation, length, terms, conditions, binding)
    brief, equations = cost if text.cost is None else text.cost, [c.expression for c in binding]
    coefficients = {name: x.xreplace(assigned) for name, x in text.coefficients.items()}
    shown, forms = closed_forms(
        brief.xreplace(assigned), coefficients, variables, equations, values
    )
    optimum = {name: forms[x] for name, x in decisions.items() if forms}

    everything = [cost, T, *variables, *costs.values(), *measures.values(), *inequalities]
    present = sp.Tuple(*everything, *(x for phase in phases for x in phase)).free_symbols
    values = {symbol: value for symbol, value in values.items() if symbol in present}
    return Formula(
        symbols={name: symbol for name, symbol in symbols.items() if symbol in present},
        values=_just_inside(values, variables[0], inequalities) if met else values,
        fixed=fixed,
        cost=cost,
        costs={name: costs[name] for name in [*plan.costs, *costs] if name in costs},
        cycle_time=T,
        measures=measures,
        phases=phases,
        conditions=inequalities,
        decisions=list(decisions),
        is_stationary=is_stationary,
        binding=[condition.as_relation() for condition in binding],
        optimum=optimum,
        plan=plan,
        _latex=typeset(text, shown, is_stationary, fixed),
    )


def _per_time(derivation: Derivation, amount: sp.Expr, length: sp.Expr) -> sp.Expr:
    rate = derivation.expanded(amount, keeps_assigned=True) / length
    return tidy(rate, derivation.tracer.nearby) if size_of(rate) < 40 else rate


def _collected(
    parts: Sequence[sp.Expr], variables: Sequence[sp.Symbol], point: Point
) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each product of the decisions in a sum, if the sum has such a form."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    each = [like_terms(part, variables) for part in parts]
    if None in each:
        return None
    for product, coefficient in (term for terms in each for term in (terms or {}).items()):
        groups.setdefault(product, []).append(tidy(coefficient, point))
    sums = {product: tidy(sp.Add(*group), point) for product, group in groups.items()}
    return {product: total for product, total in sums.items() if total != 0}


def _is_stationary(cost: sp.Expr, variables: Sequence[sp.Symbol], tracer: Tracer) -> bool:
    """Whether Newton's method would move no decision by as much as its fourth digit."""
    point = tracer.values
    rise = cost - sp.Float(value_of(cost, point), 30)
    for x in variables:
        step = 1e-4 * (abs(point[x]) or 1e3 * tracer.nearby[x])
        down, level, up = (value_of(rise, point | {x: point[x] + i * step}) for i in (-1, 0, 1))
        if not abs(up - down) <= 2 * abs(up - 2 * level + down):
            return False
    return True


def _limits_met(
    derivation: Derivation, problem: Problem, plan: ModelPlan, decisions: Mapping[str, sp.Symbol]
) -> Iterator[Condition]:
    """The bounds and the limits on which the optimum lies."""
    bounds = [("backorder", 0.0), *((name, bound) for _, name, bound in problem.limits.each())]
    bounds += [(k, end) for k in decisions if k in problem.choose for end in problem.choose[k]]
    for name, bound in dict.fromkeys(bounds):
        if name in plan.measures or math.isclose(plan._row()[name], bound, rel_tol=_ON_BOUND):
            number = decisions[name] if name in decisions else derivation.limited(name)
            brief = tidy(number, derivation.tracer.nearby) - exact(bound)
            limit = Condition(derivation.expanded(number) - exact(bound), "==", brief)
            if number.free_symbols and _is_met(limit, derivation.tracer.values):
                yield limit


def _is_met(condition: Condition, point: Point) -> bool:
    """Whether a condition holds with no room to spare."""
    above, _ = as_ratio(condition.expression) or (condition.expression, 1)
    terms = [value_of(term, point) for term in sp.Add.make_args(above)]
    return abs(sum(terms)) <= _ON_BOUND * sum(map(abs, terms))


def _just_inside(
    values: dict[sp.Symbol, float], lot: sp.Symbol, conditions: Sequence[sp.Rel]
) -> dict[sp.Symbol, float]:
    """The optimum, with its lot moved in the last digits if rounding has put it over an edge."""
    points = (values | {lot: values[lot] * (1 + shift)} for shift in (0, 1e-10, -1e-10))
    return next((point for point in points if all(holds(c, point) for c in conditions)), values)
