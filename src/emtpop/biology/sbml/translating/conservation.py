"""A network's conserved totals: the weighted sums of its variables that its equations keep.

They are the left null space of the stoichiometry. Rate rules have none written down, so each
distinct term of the rates also counts as a reaction, with its coefficients as the stoichiometry.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from emtpop.biology.sbml.translating.polynomials import CONSTANT, Expander, Monomial, Polynomial
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import TIME, Formula, evaluate, parts, substituted

# A total is conserved if its rate of change is at most this part of the terms in that rate.
_RATE_TOLERANCE = 1e-12
# Totals that were found in different ways are the same if their weights agree to this part.
_WEIGHT_TOLERANCE = 1e-8


def conserved_totals(network: ReactionNetwork, parameters: Array) -> Array:
    """Independent rows of weights (total, variable), under these values of the `parameters`."""
    expander = Expander()
    rates = expander.expanded(network.rates, parameters)
    views = [[expander.expanded(network.balances, parameters)], [rates]]
    if not parameters.all():
        # A total outlasts a drug that stops the exchange between its members.
        running = np.where(parameters, parameters, 1 / np.sqrt(2 + np.arange(len(parameters))))
        views.append([rates, expander.expanded(network.rates, running)])
    rows = np.vstack([_null_space(each, expander) for each in views])
    for k in range(len(rows)):
        if rows[k].any():
            _eliminate(rows, rows[:, np.flatnonzero(rows[k])[0]], k, _WEIGHT_TOLERANCE)
    return rows[rows.any(axis=1)]


def remainders(network: ReactionNetwork, first: Array, parameters: Array) -> Array:
    """The differences that must stay positive, such as a total less its bound forms.

    They are the species that rules give, and what a rate divides by or takes a root of, if that is
    not negative at the variables' `first` values. Each row has the weights of the variables, and
    then a constant.
    """
    expander, rows = Expander(), []
    terms = [*map(expander.variable, range(len(network.variables))), CONSTANT]
    species = [network.quantities[name] for name in network.species]
    inner = _singular_at_zero(network.rates, parameters)
    signs = zip(inner, evaluate(inner, first, parameters), strict=True)
    for level in expander.expanded([*species, *(f for f, v in signs if v >= 0)], parameters):
        row = np.array([level.get(term, 0.0) for term in terms])
        if level.keys() <= set(terms) and row[:-1].any() and row.min() < 0 < row.max():
            rows.append(row)
    return np.reshape(rows, (-1, len(terms)))


def _singular_at_zero(rates: Sequence[Formula], parameters: Array) -> list[Formula]:
    """The divisors, and the arguments of roots and logarithms, that no condition guards."""
    # The time stands in for each guarded part, since it is no sum of variables either.
    guarded = {part: TIME for part in parts(rates) if part.operation == "where"}
    found = []
    for part in parts(substituted(rates, guarded)):
        if part.operation in ("divide", "log"):
            found.append(part.arguments[-1])
        elif part.operation == "power" and part.arguments[1].constant:
            exponent = evaluate(part.arguments[1:], (), parameters)[0]
            found += part.arguments[:1] if exponent < 0 or exponent % 1 else ()
    return found


def _null_space(systems: Sequence[Sequence[Polynomial]], expander: Expander) -> Array:
    """The totals that all `systems`, which each have a rate for each variable, keep."""
    size = len(systems[0])
    flows = defaultdict[tuple[int, Monomial], Array](lambda: np.zeros(size))
    coupled = np.zeros(size, bool)
    for number, rates in enumerate(systems):
        for place, rate in enumerate(rates):
            coupled[place] |= expander.reads_state(rate)
            for term, coefficient in rate.items():
                flows[number, term][place] = coefficient
    for flow in flows.values():
        coupled |= (flow != 0) & (flow.min() < 0 < flow.max())
    # A trait that stays, or a clock that runs, exchanges nothing and so belongs to no total.
    rows = np.eye(size)[coupled]
    for flow in flows.values():
        # A flow touches few variables, and a large network has thousands of flows.
        weights, sizes = rows[:, np.flatnonzero(flow)], flow[flow != 0]
        if not np.isfinite(sizes).all():
            rows[weights.any(axis=1)] = 0
            continue
        change, scale = weights @ sizes, np.abs(weights) @ np.abs(sizes)
        change[np.abs(change) <= _RATE_TOLERANCE * scale] = 0
        if change.any():
            pivot = int(np.argmax(np.abs(change) / np.where(change, scale, 1)))
            _eliminate(rows, change, pivot, _RATE_TOLERANCE)
            rows[pivot] = 0
    return rows[rows.any(axis=1)]


def _eliminate(rows: Array, column: Array, pivot: int, rounding: float) -> None:
    """One step of Gauss-Jordan elimination in place, which clears that `column` in other rows."""
    others = np.setdiff1d(np.flatnonzero(column), pivot)
    left = rows[others] - np.outer(column[others] / column[pivot], rows[pivot])
    left[np.abs(left) <= rounding * np.abs(rows[others])] = 0
    rows[others] = left
