"""A cell's equations with all that its culture adds to them, as one compiled system.

A signal and a drug's level are variables that never change, so each cell may feel its own. A drug
decays from that level by its closed form. A rate whose laws change within a step gets a variable
that adds it up along the path, under the same control of the error as the path itself. All numbers
in laws become parameters, so that no dose and no value of a constant needs a new compilation.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Cohort
from emtpop.engine.equations.symbolic.formulas import (
    TIME,
    ZERO,
    Formula,
    apply,
    drug_level,
    evaluate,
    number,
    parameter,
    parts,
    substituted,
    variable,
    where,
)
from emtpop.engine.equations.system import Failure
from emtpop.engine.model.cell import Rises
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.laws import Law, with_levels
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.cells import responses_to
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, KILL, CellRates
from emtpop.engine.solvers.stochastic.motion.functions import Functions

# The floor of a variable whose error is never measured against it.
_NO_FLOOR = 1e-100
# An integral begins at this level, against which its error is measured. From zero, the steps would
# follow a rate that is too small to matter as closely as any other.
_FIRST_INTEGRAL = 0.1
# The same for the integral of the gain's integral, which is smooth enough without any control.
_FIRST_AREA = 1e4
# A gain whose exponential does not overflow.
_VAST_GAIN = 500
# A cell stops where its rate is this far below zero, which `Law.check` cannot take for rounding.
_CLEARLY_NEGATIVE = 1e-9


class Extension:
    """Of the `dynamics` of a `model` with these `own` rates, in a run of that `duration`.

    Neighbours raise the inputs that are its `signals`. The rates of `whole` cells are not added up,
    and are compiled only if they depend on the cell.

    Attributes:
        dynamics: With the further variables.
        functions: The terms that only Python can give.
        integrals: By a rate's row, the variable that adds up its laws and its numbers.
        stirred: Whether the error of each variable is measured against its level alone.
    """

    def __init__(
        self,
        model: Culture,
        dynamics: Dynamics,
        own: CellRates,
        signals: Sequence[str],
        duration: float,
        whole: bool,
    ) -> None:
        self._model, self._own, self._plain = model, own, dynamics
        self._values, self._rates, self._floors = list[float](), list[Formula](), list[float]()
        self._firsts, self._drugs = dict[int, float](), list[int]()
        decaying = {drug_level(i) for i, drug in enumerate(model.drugs) if drug.decay}

        def changes(law: Law) -> bool:
            return law.of_cells or not decaying.isdisjoint(parts([law.formula]))

        responses = {name: law for name, law in model.responses.items() if changes(law)}
        self._steady = {name: law for name, law in model.responses.items() if not changes(law)}
        self._inputs = {n: self._added(ZERO) for n in dict.fromkeys([*signals, *self._steady])}
        self.functions = Functions(model, len(dynamics.names) + len(self._rates), duration)
        for floor in self.functions.floors:
            self._added(ZERO, floor)

        rows = {row for (row, _), law in own.laws.items() if changes(law)}
        rows = {row for row in rows if own.of_cells[row].any()} if whole else rows
        laws = [*responses.values(), *(law for (row, _), law in own.laws.items() if row in rows)]
        self._levels = self._drug_levels() if laws else {}
        self._compiled = self._without_numbers([law.formula for law in laws])
        self.integrals = {
            row: self._added(self._rate(row), first=_FIRST_INTEGRAL) for row in sorted(rows)
        }
        self._area = None if whole else self._area_under_the_gain()

        inputs = {name: parameter(place) for name, place in dynamics.inputs.items()}
        self._raised = {inputs[n]: inputs[n] + variable(row) for n, row in self._inputs.items()}
        for name, law in responses.items():
            raised = self._raised.get(inputs[name], inputs[name])
            self._raised[inputs[name]] = raised + self._compiled[law.formula]
        self.dynamics = dynamics.extended(self._raised, self._rates, self._floors, self._values)
        self.stirred = np.pad(dynamics.noisy, (0, len(self._rates)))
        self.stirred[list(self._firsts)] = True

    def states(self, own: Array, signals: Rises, drugs: Array) -> Array:
        """Those with which cells begin a move, from their `own` and the `signals` that they feel.

        The `drugs` are their levels at the start of the period.
        """
        states = np.zeros((len(self.stirred), own.shape[1]))
        states[: len(own)] = own
        for name, rise in [*signals.items(), *responses_to(self._steady, drugs).items()]:
            states[self._inputs[name]] += rise
        for row, level in zip(self._drugs, drugs, strict=False):
            states[row] = level
        for row, first in self._firsts.items():
            states[row] = first
        return states

    def parameters(self, period: Period) -> Array:
        """Those of its dynamics during the `period`."""
        found = self.dynamics.under(np.array(period.levels), np.array(period.slopes), period.start)
        if self._levels:
            found = found.copy()
            found[self._since.value] = self.dynamics.own_time(period.start)
        return found

    def integral(self, row: int, cohort: Cohort) -> Array | float:
        """That of the rate in that `row` during a move, or zero if it is not compiled."""
        if row not in self.integrals:
            return 0.0
        return cohort.states[self.integrals[row]] - _FIRST_INTEGRAL

    def crowd_factor(self, cohort: Cohort, weights: Array, span: float) -> float:
        """The mean crowd during a `span` of hours, over what it would be if each of the cells had
        made its gain at an even rate. A drug that decays kills early, and so lowers it."""
        if self._area is None:
            return 1.0
        gains = self.integral(DIVISION, cohort) - self.integral(KILL, cohort)
        ahead = (cohort.states[self._area] - _FIRST_AREA) / span - gains / 2
        present = weights * exprel(np.minimum(cohort.gains, _VAST_GAIN))
        total = present.sum()
        return float((present * np.exp(np.clip(ahead, -1, 1))).sum() / total) if total else 1.0

    def blame(self, failure: Failure, period: Period) -> None:
        """Raises an error if a law has stopped the cell, and not the cell's own equations."""
        if not self.integrals:
            return
        given = failure.state, self.parameters(period), failure.time

        def value(formula: Formula) -> Array:
            return evaluate(substituted([formula], self._raised), *given)[0]

        levels = np.array([value(each) for each in self._levels.values()])
        hours = (failure.time - self._plain.origin) / self._plain.speed
        when = f"in a cell at t = {hours:.6g} h{with_levels(self._model.drugs, levels)}"
        now = int(value(self._plain.system.subpopulation))
        # It may have stopped just before another subpopulation, so those laws are tried too.
        for (row, own), law in sorted(self._own.laws.items(), key=lambda each: each[0][1] != now):
            if row in self.integrals and (own == now or self.integrals[row] == failure.variable):
                law.check(value(self._compiled[law.formula]), lambda _: when)
        if failure.variable >= len(self._plain.names):
            rows = [row for row, each in self.integrals.items() if each == failure.variable]
            blamed = self._own.laws.get((rows[0], now)) if rows else None
            place = blamed.place if blamed else "a rate's formula"
            raise SolverError(f"{place}: turns NaN or infinite, or changes too fast, {when}")

    def _added(self, rate: Formula, floor: float = _NO_FLOOR, first: float = 0.0) -> int:
        """The number of a further variable, which begins each move at the `first` level."""
        place = len(self._plain.names) + len(self._rates)
        self._rates.append(rate)
        self._floors.append(floor)
        self._firsts |= {place: first} if first else {}
        return place

    def _given(self, value: float) -> Formula:
        self._values.append(value)
        return parameter(len(self._plain.parameters) + len(self._values) - 1)

    def _drug_levels(self) -> dict[Formula, Formula]:
        """Each as a formula of the time, and of a variable with its level at the period's start."""
        self._since, found = self._given(0.0), {}
        for i, drug in enumerate(self._model.drugs):
            self._drugs.append(self._added(ZERO))
            found[drug_level(i)] = variable(self._drugs[-1])
            if drug.decay:
                decay = self._given(drug.decay / self._plain.speed)
                found[drug_level(i)] *= apply("exp", decay * (self._since - TIME))
        return found

    def _without_numbers(self, formulas: list[Formula]) -> dict[Formula, Formula]:
        """For each, one with the drugs' levels, in which each use of a number is a parameter."""
        frozen, new = substituted(formulas, self._plain.frozen), dict(self._levels)
        for part in (each for each in parts(frozen) if each.arguments):
            arguments = [self._argument(each, new) for each in part.arguments]
            new[part] = apply(part.operation, *arguments)
        return {old: self._argument(each, new) for old, each in zip(formulas, frozen, strict=True)}

    def _argument(self, part: Formula, new: dict[Formula, Formula]) -> Formula:
        return self._given(part.value) if part.operation == "number" else new.get(part, part)

    def _rate(self, row: int) -> Formula:
        """That of a cell in whichever subpopulation it is, per unit of the dynamics' own time."""
        laws, numbers = self._own.laws, self._own.numbers[row]
        *others, rate = (
            self._compiled[laws[row, own].formula] if (row, own) in laws else self._given(value)
            for own, value in enumerate(numbers.tolist())
        )
        for own, formula in reversed(list(enumerate(others))):
            if formula is not rate:
                rate = where(self._plain.system.subpopulation < own + 0.5, formula, rate)
        if self._own.of_cells[row].any():
            # The NaN of a negative rate stops the cell there. A comparison would be a threshold,
            # which the steps would have to approach with care wherever the rate is small.
            rate += number(0) * apply("log", rate + _CLEARLY_NEGATIVE)
        return rate * self._given(1 / self._plain.speed)

    def _area_under_the_gain(self) -> int | None:
        """The variable that adds up, over the hours, the compiled part of the gain so far."""
        signs = {row: sign for row, sign in ((DIVISION, 1), (KILL, -1)) if row in self.integrals}
        if not signs:
            return None
        terms = (s * (variable(self.integrals[row]) - _FIRST_INTEGRAL) for row, s in signs.items())
        return self._added(sum(terms, ZERO) * self._given(1 / self._plain.speed), first=_FIRST_AREA)
