"""How a cell's levels change at a jump, given its random kicks.

Each variable first takes its share at the partition, and its own kick. Any conserved totals are
then restored; see `pools`.
"""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.integrator.calling import UNCOUNTED, helper
from emtpop.engine.equations.integrator.pools import NO_POOLS, Pools, restored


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


def make_jumps(states: Array, cells: Array, jumps: Jumps, numbers: Array, law: JumpLaw) -> None:
    """Changes the columns `cells` of `states` (variable, cell) by the `jumps` of those
    `numbers`."""
    own, members = states.take(cells, axis=1), law.pools.members
    before = own[members]
    _kick_each(own, jumps, numbers, law)
    if before.size:
        own[members] = restored(law.pools, before, own[members])
    for levels, changed in zip(states, own, strict=True):
        levels[cells] = changed


@compiled(nogil=True, **UNCOUNTED)
def _kick_each(states: Array, jumps: Jumps, numbers: Array, law: JumpLaw) -> None:
    for cell in range(len(numbers)):
        kick(states, cell, jumps, numbers[cell], law)


@helper
def kick(states: Array, cell: int, jumps: Jumps, jump: int, law: JumpLaw) -> None:
    """Changes one column of `states` by one of the `jumps`, with no regard to the law's pools."""
    kicks, factors = jumps.kicks, jumps.factors
    for i in range(len(factors)):
        states[i, cell] *= factors[i, jump]
    if law.all_or_none:
        for i in range(len(kicks)):
            landed = states[i, cell] + kicks[i, jump]
            if landed < law.lowest[i] or landed > law.highest[i]:
                return
    for i in range(len(kicks)):
        old, own = states[i, cell], kicks[i, jump]
        if law.relative[i]:
            states[i, cell] = old * own
        elif law.lowest[i] <= old + own <= law.highest[i]:
            states[i, cell] = old + own
