"""Restoring conserved totals after a jump.

The members of the totals are rescaled until all totals are as before. This is the projection of
least relative entropy: each total has one factor, and a member of several takes their product. So
no level changes its sign, and no unit matters.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.integrator.calling import UNCOUNTED, helper

# The relative error that a jump may leave in a total, and the rounds allowed for getting there.
_TOLERANCE, _MOST_ROUNDS = 1e-13, 200
# A difference that is this small a part of its terms is rounding.
_CANCELLED = 1e-10
# Smaller amounts have too few digits to rescale.
_NEGLIGIBLE = 1e-280
# Below this, four terms of the exponential's series are exact.
_SMALL = 1e-4


class Pools(NamedTuple):
    """Sets of variables that are tied together, one after another.

    Attributes:
        starts: For each pool, and for the end, the number of its first member, total and remainder.
        members: The place of each among the variables.
        sizes: What turns each member's level into an amount.
        totals: The weights (total, member) of amounts in sums that a jump keeps.
        remainders: The weights (remainder, member) of levels in sums that a jump must not make
            negative. A last column holds a constant that is added.
    """

    starts: Array
    members: Array
    sizes: Array
    totals: Array
    remainders: Array


NO_POOLS = Pools(np.zeros((1, 3), np.intp), np.zeros(0, np.intp), np.zeros(0), *np.zeros((2, 0, 0)))


class _Totals(NamedTuple):
    """Of one pool in one cell. Most `weights` (total, member) are zero, so the others are listed.

    Attributes:
        targets: The value of each total.
        members: For each total, the number of its members and then their places.
        holders: For each member, the number of its totals and then their places.
        system: Room for Newton's equations.
        changes: Room for the logarithm of each member's factor.
    """

    weights: Array
    targets: Array
    members: Array
    holders: Array
    system: Array
    changes: Array


def restored(pools: Pools, before: Array, kicked: Array) -> Array:
    """The levels (member, cell) after a jump. A pool stays as it was `before` if its totals cannot
    be restored, or a remainder is overdrawn."""
    after = before.copy()
    for (first, total, rest), (end, totals_end, rests_end) in pairwise(pools.starts.tolist()):
        sizes, weights = pools.sizes[first:end], pools.totals[total:totals_end, first:end].copy()
        old, new = ((each[first:end].T * sizes).copy() for each in (before, kicked))
        (count, size), allowed = weights.shape, np.zeros(len(old), bool)
        lists = np.empty((count, size + 1), np.uintp), np.empty((size, count + 1), np.uintp)
        room = np.empty((count, count + 1)), np.empty(size)
        own = _Totals(weights.copy(), np.empty(count), *lists, *room)
        _restore(weights, old, new, allowed, own)
        levels = (new / sizes).T
        for remainder in pools.remainders[rest:rests_end]:
            had = remainder[first:end] @ before[first:end] + remainder[-1]
            left = remainder[first:end] @ levels + remainder[-1]
            allowed &= left >= np.minimum(had, 0.0)
        np.copyto(after[first:end], levels, where=allowed)
    return after


@compiled(nogil=True, **UNCOUNTED)
def _restore(weights: Array, old: Array, new: Array, succeeded: Array, own: _Totals) -> None:
    """Rescales the `new` amounts (cell, member) to the totals of the `old`.

    Iterative scaling, which is safe far from the solution, alternates with Newton's method.
    """
    for cell in range(len(old)):
        _reduce(weights, old[cell], own.weights)
        _list_totals(old[cell], new[cell], own)
        for round_ in range(_MOST_ROUNDS):
            succeeded[cell] = _scale(new[cell], own)
            if succeeded[cell]:
                break
            if round_:  # totals that do not overlap need only the first round
                _newton_step(new[cell], own)


@helper
def _reduce(weights: Array, amounts: Array, rows: Array) -> None:
    """The same totals by Gauss-Jordan elimination, with the largest amounts as the pivots.

    No large amount then stands in a small total, whose digits it would swamp.
    """
    count, size = weights.shape
    for k in range(count):
        for j in range(size):
            rows[k, j] = weights[k, j]
    for k in range(count):
        pivot, largest = 0, -1.0
        for j in range(size):
            if rows[k, j] and abs(amounts[j]) > largest:
                pivot, largest = j, abs(amounts[j])
        for other in range(count):
            if other != k and rows[other, pivot]:
                ratio = rows[other, pivot] / rows[k, pivot]
                for j in range(size):
                    left = rows[other, j] - ratio * rows[k, j]
                    rows[other, j] = left if abs(left) > _CANCELLED * abs(rows[other, j]) else 0.0


@helper
def _list_totals(old: Array, new: Array, own: _Totals) -> None:
    """An empty total has nothing to share out, so its members keep their `old` amounts."""
    weights, targets, members, holders, _, _ = own
    for j in range(len(old)):
        holders[j, 0] = 0
    for k in range(len(targets)):
        target, held, count = 0.0, 0.0, 0
        for j in range(len(old)):
            if weights[k, j]:
                target, held = target + weights[k, j] * old[j], held + abs(weights[k, j] * old[j])
                count += 1
                members[k, count] = j
        empty = held < _NEGLIGIBLE
        targets[k], members[k, 0] = 0.0 if empty else target, 0 if empty else count
        for place in range(1, count + 1):
            member = members[k, place]
            if empty:
                new[member] = old[member]
            else:
                holders[member, 0] += 1
                holders[member, holders[member, 0]] = k


@helper
def _exp(x: float) -> float:
    return 1 + x * (1 + x * (1 / 2 + x * (1 / 6))) if abs(x) < _SMALL else np.exp(x)


@helper
def _scale(amounts: Array, own: _Totals) -> bool:
    """Tells whether all totals are at their targets, and moves each there or part of the way."""
    weights, targets, members, _, _, _ = own
    reached = True
    for k in range(len(targets)):
        plus, minus = max(-targets[k], 0.0), max(targets[k], 0.0)
        steepest_plus = steepest_minus = 0.0
        end = np.intp(members[k, 0]) + 1
        for place in range(1, end):
            weight, amount = weights[k, members[k, place]], amounts[members[k, place]]
            if weight * amount > 0:
                plus, steepest_plus = plus + weight * amount, max(steepest_plus, abs(weight))
            elif weight * amount:
                minus, steepest_minus = minus - weight * amount, max(steepest_minus, abs(weight))
        if abs(plus - minus) <= _TOLERANCE * min(plus, minus):
            continue
        reached, step = False, np.log(minus / plus) / (steepest_plus + steepest_minus)
        exponent, factor = 0.0, 1.0
        for place in range(1, end):
            j = members[k, place]
            signed = weights[k, j] if amounts[j] > 0 else -weights[k, j]
            if amounts[j] and signed != exponent:  # most members have one weight
                exponent, factor = signed, _exp(step * signed)
            amounts[j] *= factor if amounts[j] else 1.0
    return reached


@helper
def _newton_step(amounts: Array, own: _Totals) -> None:
    """In the logarithms of the totals' factors. It changes no amount more than e-fold."""
    weights, targets, _, holders, system, changes = own
    count = len(targets)
    for k in range(count):
        for other in range(count + 1):
            system[k, other] = targets[k] if other == count else 0.0
    for j in range(len(amounts)):
        end = np.intp(holders[j, 0]) + 1
        for place in range(1, end):
            one = holders[j, place]
            system[one, count] -= weights[one, j] * amounts[j]
            for later in range(place, end):
                two = holders[j, later]
                system[one, two] += weights[one, j] * weights[two, j] * abs(amounts[j])
    for k in range(count):
        system[k, k] = system[k, k] * (1 + _TOLERANCE) or 1.0  # never singular
    # It is symmetric, so the upper triangle holds all.
    for k in range(count):
        for other in range(k + 1, count):
            if system[k, other]:
                ratio = system[k, other] / system[k, k]
                for column in range(other, count + 1):
                    system[other, np.uintp(column)] -= ratio * system[k, np.uintp(column)]
    for k in range(count - 1, -1, -1):
        left = system[k, count]
        for other in range(k + 1, count):
            left -= system[k, other] * system[other, count]
        system[k, count] = left / system[k, k]
    largest = 1.0
    for j in range(len(amounts)):
        change = 0.0
        for place in range(1, np.intp(holders[j, 0]) + 1):
            change += weights[holders[j, place], j] * system[holders[j, place], count]
        changes[j] = change if amounts[j] > 0 else -change if amounts[j] else 0.0
        largest = max(largest, abs(changes[j]))
    for j in range(len(amounts)):
        amounts[j] *= _exp(changes[j] * (1 / largest))
