"""Deaths by crowding during one step, by Gillespie's direct method in each dish.

No path depends on the crowd. So the cells first live through the step without it, and their births
and deaths are then gone through in the order of time. In between, the crowd takes cells at random,
and a cell that it has taken has no daughters. This needs no bound on the size of a dish.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.dishes.fates import checked_rates
from emtpop.engine.solvers.stochastic.dishes.lives import DEAD, Entries, Lives
from emtpop.engine.solvers.stochastic.motion.mover import Mover


class _Lists(NamedTuple):
    """A list of the living cells for each subpopulation of each dish, all in one array of `slots`.

    Each list has its `first` slot and its `length`. Each cell has the number of the list that it
    is `listed` in, or else `DEAD`, and its `place` among the slots.
    """

    slots: Array
    first: Array
    length: Array
    listed: Array
    place: Array


def crowding_rates(mover: Mover, deaths: Array | None = None) -> Array:
    """The rate at which a cell of one subpopulation dies for each cell of another, as an array
    (dish, one, other). `deaths` are the death rates (dish, subpopulation) where they follow laws.

    Where all dishes or all subpopulations are alike, one stands for all.
    """
    weights, death = mover.subpopulations.crowding, mover.rates.death
    deaths = death[None] if deaths is None else deaths
    rates = deaths[..., None] * (np.ones(len(death)) if weights is None else weights)
    return rates if np.ptp(rates) else rates[:1, :1, :1].copy()


def crowding_in(step: Step, cells: Cells, mover: Mover) -> Array:
    """The `crowding_rates` during a `step` in the dishes of these `cells`."""
    if not mover.deaths.laws:
        return crowding_rates(mover)
    sizes = np.bincount(cells.groups)
    deaths, living = np.zeros((len(sizes), len(mover.rates.death))), np.flatnonzero(sizes)
    found = checked_rates(mover.deaths, mover, step, living, np.array([step.start]))
    deaths[living] = found[0, :, :, 0].T
    return crowding_rates(mover, deaths)


def spared(
    first: Cells, lives: Lives, rates: Array, step: Step, random: np.random.Generator
) -> Array:
    """Whether each cell of these `lives` is alive at the end, if the `first` began them.

    The `rates` are those of `crowding_rates`.
    """
    entries = Entries(*map(np.concatenate, zip(*lives.entries, strict=True)))
    began = first.subpopulations
    if rates.shape[1] == 1:
        began = np.zeros_like(began)
        entries = entries._replace(subpopulations=np.minimum(entries.subpopulations, 0))
    # Only where subpopulations are told apart do two entries share a time.
    order = np.argsort(entries.times, kind="stable" if rates.shape[1] > 1 else None)
    span = float(step.start), float(step.end)
    return _sweep(first.groups, began, lives.count, entries, order, rates, span, random)


@compiled(nogil=True)
def _sweep(
    first_dishes: Array,
    began: Array,
    count: int,
    entries: Entries,
    order: Array,
    rates: Array,
    span: tuple[float, float],
    random: np.random.Generator,
) -> Array:
    times, cells, sources, subpopulations = entries
    width, dishes = rates.shape[1], np.empty(count, np.intp)
    clocks = np.full(first_dishes.max() + 1, span[0])
    # Each list has room for all the cells that may ever enter it.
    room = np.zeros(len(clocks) * width, np.intp)
    for cell in range(len(began)):
        dishes[cell] = first_dishes[cell]
        room[dishes[cell] * width + began[cell]] += 1
    for i in order:
        dishes[cells[i]] = dishes[sources[i]]
        if subpopulations[i] != DEAD:
            room[dishes[cells[i]] * width + subpopulations[i]] += 1
    slots, first = np.empty(room.sum(), np.intp), np.cumsum(room) - room
    lists = _Lists(slots, first, 0 * room, np.full(count, DEAD), np.empty(count, np.intp))
    for cell in range(len(began)):
        _enter(lists, cell, dishes[cell] * width + began[cell])

    for i in order:
        cell, dish = cells[i], dishes[cells[i]]
        _crowd_out(lists, dish, rates, times[i] - clocks[dish], random)
        clocks[dish] = times[i]
        if lists.listed[sources[i]] != DEAD:
            if cell == sources[i]:
                _leave(lists, cell)
            if subpopulations[i] != DEAD:
                _enter(lists, cell, dish * width + subpopulations[i])
    for dish in range(len(clocks)):
        _crowd_out(lists, dish, rates, span[1] - clocks[dish], random)
    return lists.listed != DEAD


@njit(forceinline=True)
def _crowd_out(
    lists: _Lists, dish: int, rates: Array, duration: float, random: np.random.Generator
) -> None:
    """The deaths in one dish during a time in which nothing else happens to its cells."""
    width, table = rates.shape[1], min(dish, len(rates) - 1)
    while True:
        # One pass adds up the rates, and chooses a subpopulation in proportion to its own.
        total, chosen = 0.0, dish * width
        for own in range(width):
            rate = 0.0
            for other in range(width):
                rate += rates[table, own, other] * lists.length[dish * width + other]
            rate *= lists.length[dish * width + own]
            total += rate
            if rate > 0 and (rate == total or random.random() * total < rate):
                chosen = dish * width + own
        if total == 0:
            return
        duration -= random.standard_exponential() / total
        if duration < 0:
            return
        place = lists.first[chosen] + int(random.random() * lists.length[chosen])
        _leave(lists, lists.slots[place])


@njit(forceinline=True)
def _enter(lists: _Lists, cell: int, which: int) -> None:
    place = lists.first[which] + lists.length[which]
    lists.slots[place], lists.place[cell], lists.listed[cell] = cell, place, which
    lists.length[which] += 1


@njit(forceinline=True)
def _leave(lists: _Lists, cell: int) -> None:
    """The last cell of its list takes its place."""
    which, place = lists.listed[cell], lists.place[cell]
    lists.length[which] -= 1
    last = lists.slots[lists.first[which] + lists.length[which]]
    lists.slots[place], lists.place[last], lists.listed[cell] = last, place, DEAD
