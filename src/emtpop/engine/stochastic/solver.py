"""Random cells that drift, divide and jump: a check that shares no mesh with the other solvers."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import prod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.common.settings import Count, Positive
from emtpop.common.threads import in_rounds
from emtpop.engine.accuracy import LIMIT, Errors, Yardstick, against_yardstick
from emtpop.engine.model import MAX_AXES, MESHED_AXES, Model, cultures
from emtpop.engine.solution import Solution
from emtpop.engine.solver import Run, Solver, per_axis
from emtpop.engine.stochastic.cells import Cells
from emtpop.engine.stochastic.draw import draw
from emtpop.engine.stochastic.plan import Plan, Step
from emtpop.engine.stochastic.scouts import rare_cells
from emtpop.engine.stochastic.settling import draw_settled
from emtpop.engine.stochastic.tally import Counts, Tally

MAX_SAMPLES = 10_000_000
# The standard errors by which a sample may stray at some output by chance.
_CHANCE = 4.0


class Stochastic(Solver):
    """Each cell follows the drift, jumps at its own random times and carries a weight.

    The weight is the number of its descendants. When weights grow uneven, heavy cells divide and
    light ones die. Independent replicates give the sampling error. `bins` serve only to report.
    """

    name: Literal["stochastic"] = "stochastic"
    samples: Annotated[Count, Field(le=MAX_SAMPLES)]
    replicates: Annotated[Count, Field(ge=2, le=1000)]
    step_fraction: Annotated[Positive, Field(le=1)]
    bins: Annotated[
        tuple[Annotated[Count, Field(ge=2, le=4000)], ...], Field(min_length=1, max_length=MAX_AXES)
    ]
    seed: Annotated[Count, Field(ge=0)]

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.samples < 10 * self.replicates:
            raise ValueError("samples must be at least ten times the replicates")
        return self

    def refined(self) -> "Stochastic":
        changes = {"samples": 4 * self.samples, "step_fraction": self.step_fraction / 2}
        return self.model_copy(update=changes | {"bins": tuple(2 * n for n in self.bins)})

    def solve_together(self, runs: Sequence[Run]) -> Iterator[Solution]:
        return (self._sample(self._plan(model, times), times)[0] for model, times in runs)

    def solve_checked(self, model: Model, times: Array, yardstick: Yardstick) -> Solution:
        """Replicates that all lack some rare cells agree with each other, but not with a grid."""
        plan = self._plan(model, times)
        solution, crowds = self._sample(plan, times)
        sampling = Errors(model, solution.marginals, dict(solution.errors), {})
        if sampling.worst > LIMIT:
            solution.doubts.append(f"the standard error reaches {sampling}; raise solver.samples")
        elif len(model.axes) > MESHED_AXES:
            solution.doubts += rare_cells(plan, solution.marginals, crowds, self.samples, self.seed)
        elif found := against_yardstick(model, solution, yardstick):
            solution.doubts += _beside_the_grid(sampling, *found)
        return solution

    def _plan(self, model: Model, times: Array) -> Plan:
        # The entropy estimate needs distinct cells of equal weight on a line.
        varied = callable(model.division_rate) or callable(model.death_rate)
        if model.pace is not None and (len(model.axes) > 1 or varied):
            raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
        return Plan(model, times, self.step_fraction)

    def _begin(self, plan: Plan, size: int) -> list[Cells]:
        model, batches = plan.model, plan.batches(self.replicates, size, self.seed)
        if cultures(model) and len(model.axes) > MESHED_AXES:
            starts = draw_settled(plan, batches)
        else:
            starts = [draw(model, random, prod(shape)) for random, shape in batches]
        weight = model.initial_cells / size
        return [
            Cells(states, np.full(shape, weight), plan.mover(random, shape), random)
            for states, (random, shape) in zip(starts, batches, strict=True)
        ]

    def _sample(self, plan: Plan, times: Array) -> tuple[Solution, list[float]]:
        """With the mean total during each step."""
        model, size = plan.model, self.samples // self.replicates
        tally = Tally(model, per_axis(self.bins, model, "solver.bins"), times, self.replicates)
        batches = self._begin(plan, size)

        def advance(steps: list[Step], cells: Cells) -> tuple[list[Array], list[Counts]]:
            totals, counts = [], []
            for step in steps:
                totals.append(cells.advance(*step))
                if step.end in outputs:
                    counts.append(tally.count(cells.states, cells.weights))
            return totals, counts

        crowds, outputs = [], set(times.tolist())
        with progress(times[-1], model.time_units) as advanced:
            tally.record([tally.count(cells.states, cells.weights) for cells in batches])
            tasks = (partial(advance, steps) for steps in plan.rounds())
            rounds = in_rounds(tasks, batches, plan.threaded)
            for found, steps in zip(rounds, plan.rounds(), strict=True):
                totals, counts = zip(*found, strict=True)
                crowds += np.hstack(totals).mean(axis=1).tolist()
                for output in zip(*counts, strict=True):
                    tally.record(output)
                advanced(steps[-1].end - steps[0].start)
        solution = tally.solution()
        solution.doubts += plan.doubts
        return solution, crowds


def _beside_the_grid(sampling: Errors, gap: Errors, known: Errors) -> Iterator[str]:
    if gap.plus(known, -1).plus(sampling, -_CHANCE).worst > LIMIT / 2:
        yield (
            f"the random cells differ from the grid solver by {gap}, beyond the errors of "
            "both, as when cells too rare to be sampled matter; raise solver.samples or use "
            "the grid solver"
        )
    elif gap.plus(known).worst > 2 * LIMIT and known.worst > LIMIT:
        yield (
            f"this result is unchecked, since the grid solver's own error reaches {known}; "
            "raise solver.samples and lower solver.step_fraction to see whether it moves"
        )
