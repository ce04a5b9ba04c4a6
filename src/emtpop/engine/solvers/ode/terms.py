"""The terms of the equations for cells in a few states, and their right-hand side.

The cells of each group, which is a label or none, are e^L times the `shares` q, where

    q_i' = (gain_i - mean gain) q_i + the flows into state i - those out of it,   L' = mean gain.

So the shares keep their sum of one, however far the total moves. Formulas are interpreted and not
compiled, since a fit changes their constants at every run.
"""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.symbolic.formulas import KINKS, drug_level, number, parameter, parts
from emtpop.engine.model.culture import Culture, Rate
from emtpop.engine.model.drugs.laws import ROUNDING, Law
from emtpop.engine.model.subpopulations import Subpopulations

# The columns of a table of rates, which has a row for each state. Those of switching come last.
DIVISION, KILL, DEATH, SWITCHING = range(4)
# A smaller share is one of no cells, lest the differences that give LSODA its Jacobian overflow.
VANISHED = 1e-260
_OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "power"),
    *("negative", "exp", "log", "minimum", "maximum"),
)


class Program(NamedTuple):
    """It fills in `values`, which begin with the drugs' levels and then the cell's parameters.

    Attributes:
        steps: Each row has an operation, and the places of its result and of two arguments.
        places: The place of each entry in the table of rates.
        parameters: For each, its rise by the share of each state, and last its own value.
    """

    steps: Array
    places: Array
    values: Array
    parameters: Array


class Terms:
    """Those of a `model`.

    Attributes:
        laws: Each rate that has one, by its place among the program's values.
        crowding: How much a cell in one state (column) counts for a cell in another (row).
        crowded: Whether any state dies of crowding.
        helpful: Whether some cells then count for less than nothing in a crowd.
        of_shares: Whether any rate depends on the shares.
        kinked: For each entry in the table of rates, whether its slope may jump.
    """

    def __init__(self, model: Culture) -> None:
        assert model.cell.equations and model.jump_rate is None and not model.responses
        names, equations = list(model.cell.phenotypes), model.cell.equations
        rates = [each for name in names for each in _row(model, name)]
        formulas = [each.formula if isinstance(each, Law) else number(each) for each in rates]
        given = [
            *map(drug_level, range(len(model.drugs))),
            *map(parameter, range(len(equations.parameters))),
        ]
        place = {part: i for i, part in enumerate(parts([*given, *formulas]))}
        steps = [
            (_OPERATIONS.index(p.operation), i, place[p.arguments[0]], place[p.arguments[-1]])
            for p, i in place.items()
            if p.arguments
        ]
        subpopulations, count = Subpopulations(model), len(names)
        parameters = np.zeros((len(equations.parameters), count + 1))
        parameters[:, -1] = equations.parameters
        if subpopulations.pushes is not None:
            parameters[list(equations.inputs.values()), :-1] = subpopulations.pushes
        self.program = Program(
            np.array(steps, np.intp).reshape(-1, 4),
            np.array([place[each] for each in formulas], np.intp).reshape(count, -1),
            np.array([each.value if each.operation == "number" else 0.0 for each in place]),
            parameters,
        )
        self.model, crowding = model, subpopulations.crowding
        self.laws = {place[each.formula]: each for each in rates[::-1] if isinstance(each, Law)}
        self.crowding = np.ones((count, count)) if crowding is None else crowding
        self.crowded = any(rates[DEATH :: SWITCHING + count])
        self.helpful = self.crowded and bool((self.crowding < 0).any())
        self.of_shares = any(law.of_cells for law in self.laws.values())
        kinked = [i for i, law in self.laws.items() if _has_kinks(law)]
        self.kinked = (self.program.places[..., None] == kinked).any(axis=-1)

    def table(self, levels: Array, shares: Array) -> Array:
        """The rates at these `levels` of the drugs, where the states have these `shares`."""
        steps, places, values, parameters = self.program
        values[: len(levels)] = levels
        _evaluate(shares, len(levels), steps, values, parameters)
        return np.maximum(values[places], 0)


def _row(model: Culture, name: str) -> list[float | Law]:
    def own(rate: Rate) -> float | Law:
        assert not callable(rate)
        return rate if isinstance(rate, int | float) else rate.get(name, 0.0)

    leaving = model.switching.get(name, {})
    return [
        *map(own, (model.division_rate, model.kill_rate, model.death_rate)),
        *(leaving.get(other, 0.0) for other in model.cell.phenotypes),
    ]


def _has_kinks(law: Law) -> bool:
    return any(each.operation in KINKS for each in parts([law.formula]))


@compiled()
def _evaluate(shares: Array, drugs: int, steps: Array, values: Array, parameters: Array) -> None:
    for i in range(len(parameters)):
        rise = 0.0
        for state in range(len(shares)):
            rise += parameters[i, state] * shares[state]
        values[drugs + i] = parameters[i, -1] + rise
    for i in range(len(steps)):
        values[steps[i, 1]] = _applied(steps[i, 0], values[steps[i, 2]], values[steps[i, 3]])


@compiled()
def _applied(operation: int, a: float, b: float) -> float:
    """The `operation` is its place among `_OPERATIONS`."""
    if operation == 0:
        result = a + b
    elif operation == 1:
        result = a - b
    elif operation == 2:
        result = a * b
    elif operation == 3:
        result = a / b
    elif operation == 4:
        result = a**b
    elif operation == 5:
        result = -a
    elif operation == 6:
        result = np.exp(a)
    elif operation == 7:
        result = np.log(a)
    elif operation == 8:
        result = np.minimum(a, b)
    else:
        result = np.maximum(a, b)
    return result


@compiled()
def slopes(
    time: float,
    given: Array,
    found: Array,
    steps: Array,
    places: Array,
    values: Array,
    parameters: Array,
    crowding: Array,
    drugs: Array,
    log_cells: float,
    log_most: float,
    notes: Array,
    empty: Array,
) -> None:
    """Fills `found` with those of the `given` shares of each group, and last of the rise in L.

    `drugs` has the first level and the decay of each, and `log_cells` is the first L. The crowd
    grows no larger than e to the `log_most`.

    `notes` gets the latest time. It also gets the place and the value of the first rate that is
    impossible, after which nothing moves and nothing is noted. That place must begin as -1.

    A share counts as `empty` until cells flow into it. Otherwise the rounding in LSODA's linear
    systems could found a state that no cell enters, and that state might take over.
    """
    found[:] = 0.0
    if notes[1] >= 0 or not np.isfinite(given.sum()):
        return
    notes[0], count, last = time, len(places), len(given) - 1
    own, shares = np.zeros(last), np.zeros(count)
    for i in range(last):
        if abs(given[i]) > VANISHED and not empty[i]:
            own[i] = given[i]
            shares[i % count] += max(given[i], 0.0)
    total = shares.sum()
    shares /= total
    for i in range(len(drugs)):
        values[i] = drugs[i, 0] * np.exp(-drugs[i, 1] * time)
    _evaluate(shares, len(drugs), steps, values, parameters)
    for place in places.flat:
        if not -ROUNDING <= values[place] < np.inf:
            notes[1], notes[2] = place, values[place]
            return
        values[place] = max(values[place], 0.0)
    cells, mean = total * np.exp(min(log_cells + given[last], log_most)), 0.0
    for state in range(count):
        row, felt = places[state], 0.0
        for other in range(count):
            felt += crowding[state, other] * shares[other]
        gain = values[row[DIVISION]] - values[row[KILL]] - values[row[DEATH]] * felt * cells
        mean += gain * shares[state]
        for i in range(state, last, count):
            found[i] = gain
    for i in range(last):
        found[i] = (found[i] - mean) * own[i]
    # As net flows, so that the rounding of fast switching neither makes nor loses cells.
    for a in range(count):
        for b in range(a):
            forth, back = values[places[a, SWITCHING + b]], values[places[b, SWITCHING + a]]
            for first in range(0, last, count):
                flow = forth * own[first + a] - back * own[first + b]
                found[first + a] -= flow
                found[first + b] += flow
    for i in range(last):
        empty[i] = empty[i] and found[i] == 0
    found[last] = mean
