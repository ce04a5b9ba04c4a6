"""How one cell's levels change at a jump, given its random kicks.

Each variable first takes its share at the partition, and its own kick. The members of conserved
totals are then rescaled until all totals are as before. This is the projection of least relative
entropy: each total has one factor, and a member of several takes their product. So no level changes
its sign, and no unit matters.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from emtpop.common.arrays import Array

# The relative error that a jump may leave in a total, and the rounds allowed for getting there.
_TOLERANCE, _MOST_ROUNDS = 1e-13, 200
# A difference that is this small a part of its terms is rounding.
_CANCELLED = 1e-10
# Smaller amounts have too few digits to rescale.
_NEGLIGIBLE = 1e-280
# Without wrappers for Python, which would only lengthen the compilation. They may make arrays.
_inner = register_jitable(error_model="numpy", _nrt=True)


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


class JumpLaw(NamedTuple):
    """Each variable's kick is a factor if it is `relative`, and is added otherwise.

    A kick that is added is dropped if it leads beyond the `lowest` or `highest` level, and if the
    law is `all_or_none`, so are all the others.
    """

    relative: Array
    lowest: Array
    highest: Array
    all_or_none: bool
    pools: Pools = NO_POOLS


class Jumps(NamedTuple):
    """The moments at which cells may jump, drawn before their paths are known.

    They come at a rate above every cell's own, and are thinned to it. Since they do not depend on
    the steps, runs with different steps can be compared cell by cell.

    Attributes:
        first: For each cell, and for the end, the number of its first candidate.
        times: Of each candidate; they rise within a cell.
        thresholds: A jump happens if the cell's rate in the candidate's channel exceeds this.
        kicks: An array (variable, candidate).
        factors: The same, of the shares of the molecules that a daughter gets, over an even share.
            Without partition it has no rows.
        channels: The number of each one's channel; see `Thinning`.
    """

    first: Array
    times: Array
    thresholds: Array
    kicks: Array
    factors: Array
    channels: Array


def no_jumps(cells: int) -> Jumps:
    """For so many `cells`."""
    first, none, no_rows = np.zeros(cells + 1, np.intp), np.empty(0), np.empty((0, 0))
    return Jumps(first, none, none, no_rows, no_rows, np.empty(0, np.intp))


def between_walls(lower: Array, upper: Array) -> JumpLaw:
    """The paper's law: kicks are added, and a jump beyond any wall does not happen at all."""
    return JumpLaw(np.zeros(len(lower), bool), lower, upper, True)


@njit(error_model="numpy", forceinline=True)
def make_jump(states: Array, cell: int, jumps: Jumps, jump: int, law: JumpLaw) -> None:
    """Changes one column of `states` (variable, cell) by one of the `jumps`."""
    if len(law.pools.members):
        _kick_in_pools(states, cell, jumps, jump, law)
    else:
        _kick(states, cell, jumps, jump, law)


@njit(error_model="numpy", forceinline=True)
def _kick(states: Array, cell: int, jumps: Jumps, jump: int, law: JumpLaw) -> None:
    kicks, factors = jumps.kicks, jumps.factors
    for i in range(len(factors)):
        states[i, cell] *= factors[i, jump]
    if law.all_or_none:
        for i in range(len(kicks)):
            landed = states[i, cell] + kicks[i, jump]
            if landed < law.lowest[i] or landed > law.highest[i]:
                return
    for i in range(len(kicks)):
        old, kick = states[i, cell], kicks[i, jump]
        if law.relative[i]:
            states[i, cell] = old * kick
        elif law.lowest[i] <= old + kick <= law.highest[i]:
            states[i, cell] = old + kick


@_inner
def _kick_in_pools(states: Array, cell: int, jumps: Jumps, jump: int, law: JumpLaw) -> None:
    """A pool stays as it was if its totals cannot be restored, or a remainder is overdrawn."""
    starts, members, sizes, totals, remainders = law.pools
    levels = np.empty((3, len(members)))
    before, old, new = levels[0], levels[1], levels[2]
    for j in range(len(members)):
        before[j] = states[members[j], cell]
    _kick(states, cell, jumps, jump, law)
    for pool in range(len(starts) - 1):
        first, end = starts[pool, 0], starts[pool + 1, 0]
        for j in range(first, end):
            old[j], new[j] = before[j] * sizes[j], states[members[j], cell] * sizes[j]
        own = totals[starts[pool, 1] : starts[pool + 1, 1], first:end]
        allowed = _restore(_reduced(own, old[first:end]), old[first:end], new[first:end])
        for k in range(starts[pool, 2], starts[pool + 1, 2]):
            had = left = remainders[k, -1]
            for j in range(first, end):
                had += remainders[k, j] * before[j]
                left += remainders[k, j] * new[j] / sizes[j]
            allowed &= left >= min(had, 0.0)
        for j in range(first, end):
            states[members[j], cell] = new[j] / sizes[j] if allowed else before[j]


@_inner
def _reduced(totals: Array, amounts: Array) -> Array:
    """The same totals by Gauss-Jordan elimination, with the largest amounts as the pivots.

    No large amount then stands in a small total, whose digits it would swamp.
    """
    count, size = totals.shape
    rows = np.empty((count, size))
    for k in range(count):
        for j in range(size):
            rows[k, j] = totals[k, j]
    for k in range(count):
        pivot, largest = 0, -1.0
        for j in range(size):
            if rows[k, j] and abs(amounts[j]) > largest:
                pivot, largest = j, abs(amounts[j])
        for other in range(count):
            ratio = rows[other, pivot] / rows[k, pivot]
            if other != k and ratio:
                for j in range(size):
                    left = rows[other, j] - ratio * rows[k, j]
                    rows[other, j] = left if abs(left) > _CANCELLED * abs(rows[other, j]) else 0.0
    return rows


@_inner
def _restore(rows: Array, old: Array, new: Array) -> bool:
    """Rescales the `new` amounts to the totals of the `old`, and tells whether that succeeded.

    Iterative scaling, which is safe far from the solution, alternates with Newton's method.
    """
    count, size = rows.shape
    targets = np.empty(count)
    for k in range(count):
        targets[k] = held = 0.0
        for j in range(size):
            targets[k] += rows[k, j] * old[j]
            held += abs(rows[k, j] * old[j])
        if held < _NEGLIGIBLE:  # an empty total has nothing to share out
            for j in range(size):
                if rows[k, j]:
                    new[j], rows[k, j] = old[j], 0.0
            targets[k] = 0.0
    for round_ in range(_MOST_ROUNDS):
        restored = True
        for k in range(count):
            restored &= _scale(rows[k], targets[k], new)
        if restored:
            return True
        if round_:  # totals that do not overlap need only the first round
            _newton_step(rows, targets, new)
    return False


@_inner
def _scale(weights: Array, target: float, amounts: Array) -> bool:
    """Tells whether one total is at its `target`, and else moves it there, or part of the way."""
    plus, minus, steepest_plus, steepest_minus = max(-target, 0.0), max(target, 0.0), 0.0, 0.0
    for j in range(len(amounts)):
        term = weights[j] * amounts[j]
        if term > 0:
            plus, steepest_plus = plus + term, max(steepest_plus, abs(weights[j]))
        elif term:
            minus, steepest_minus = minus - term, max(steepest_minus, abs(weights[j]))
    if abs(plus - minus) <= _TOLERANCE * min(plus, minus):
        return True
    step = np.log(minus / plus) / (steepest_plus + steepest_minus)
    for j in range(len(amounts)):
        if weights[j]:
            amounts[j] *= np.exp(step * weights[j] * np.sign(amounts[j]))
    return False


@_inner
def _newton_step(rows: Array, targets: Array, amounts: Array) -> None:
    """In the logarithms of the totals' factors. It changes no amount more than e-fold."""
    count, size = rows.shape
    system = np.zeros((count, count + 1))
    for k in range(count):
        system[k, count] = targets[k]
        for j in range(size):
            if rows[k, j]:
                system[k, count] -= rows[k, j] * amounts[j]
                for other in range(count):
                    system[k, other] += rows[k, j] * rows[other, j] * abs(amounts[j])
        system[k, k] = system[k, k] * (1 + _TOLERANCE) or 1.0  # never singular
    for k in range(count):
        for other in range(count):
            ratio = system[other, k] / system[k, k]
            if other != k and ratio:
                for column in range(k, count + 1):
                    system[other, column] -= ratio * system[k, column]
    changes, largest = np.zeros(size), 1.0
    for j in range(size):
        for k in range(count):
            changes[j] += rows[k, j] * np.sign(amounts[j]) * system[k, count] / system[k, k]
        largest = max(largest, abs(changes[j]))
    for j in range(size):
        amounts[j] *= np.exp(changes[j] / largest)
