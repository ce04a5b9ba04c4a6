"""Random cells that drift, divide and jump: a check that shares no mesh with the other solvers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil, log2
from typing import ClassVar, Self

import numpy as np

from emtpop.engine.accuracy.close_calls import with_close_calls
from emtpop.engine.accuracy.errors import LIMIT, Errors
from emtpop.engine.accuracy.reference import Reference, against_reference
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.model.axis import MAX_AXES
from emtpop.engine.model.culture import laws, snapshots
from emtpop.engine.model.snapshot import Sampled
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Solution
from emtpop.engine.run import Run
from emtpop.engine.solvers.interface import Checked, Solver, Support, finished, solution_by
from emtpop.engine.solvers.stochastic.checks.step_error import step_error
from emtpop.engine.solvers.stochastic.checks.swings import swings
from emtpop.engine.solvers.stochastic.motion.mover import FINEST_FRACTION
from emtpop.engine.solvers.stochastic.population.sample import Sample
from emtpop.engine.solvers.stochastic.scheme import RandomCells
from emtpop.engine.solvers.stochastic.settings import StochasticSettings

# The standard errors by which a sample may stray at some output by chance.
_CHANCE = 4.0
# A condition that holds or fails by fewer standard errors than this is too close to call.
_CLOSE = 3.0
# The most work of a run that refines itself, in steps of one variable of one cell: a few minutes.
_BUDGET = 2e9
# A step has a cost of its own, which is about that of moving so many cells.
_OVERHEAD = 5000
# So many of the integrator's own steps count as one, where they are the greater work.
_COMPILED_STEPS = 10
# More samples aim at this part of the allowed error, since a standard error is itself uncertain.
_AIM = 0.8
# A state of which a sample should hold this many cells is absent from one sample in twenty.
_MISSABLE = 3
# What a smaller magnification makes of the cells that a sample lacks is within its standard error.
_LEAST_LEAD = 50
# The cells of a rough run, unless the run itself has fewer.
_ROUGH_SAMPLES = 10_000


class Stochastic(StochasticSettings, Solver):
    """It shares no mesh with the other solvers, and alone serves more than two axes."""

    supports = Support(most_axes=MAX_AXES, treatments=True, random=True)
    refinable: ClassVar[Mapping[str, set[str]]] = {k: {k} for k in ("samples", "step_fraction")}

    def refined(self, factor: float = 2) -> Self:
        samples, bins = round(factor**2 * self.samples), (round(factor * n) for n in self.bins)
        changes = {"samples": samples, "step_fraction": self.step_fraction / factor}
        return self.model_copy(update=changes | {"bins": tuple(bins)})

    def rough(self) -> Self:
        samples = max(min(self.samples, _ROUGH_SAMPLES), self.samples // 8, 10 * self.replicates)
        return self.model_copy(update={"samples": samples})

    def _scheme(self, timelines: Sequence[Timeline]) -> RandomCells:
        return RandomCells(self, timelines)

    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        """Replicates that all lack some rare cells agree with each other, but not with a grid."""
        if timeline.model.cell.meshed:
            timeline = reference.with_cultures(timeline)
        model, scheme = timeline.model, self._scheme([timeline])
        run = Run(scheme, model)
        solution = finished(run, scheme, timeline)
        run.history.between |= swings(scheme, run.state, solution, self.seed)
        margins = _CLOSE * np.array([each.error for each in run.history.decisions])
        sampling = Errors(model, solution.marginals, dict(solution.errors), {}, margins)
        paths = sampling.times(0)
        if not model.cell.meshed or any(map(laws, timeline.models)):
            paths = step_error(scheme, run.state, solution.marginals, self.seed)
        own = replace(sampling.plus(paths), positions=paths.positions)
        errors = with_close_calls(timeline, own, lambda each: solution_by(scheme, each).marginals)
        shortfalls = list(self._too_coarse(sampling, paths, allowed)) if own.worst > allowed else []
        if errors.worst > allowed and (errors.close_calls or not shortfalls):
            problem = (
                " ".join(errors.close_calls) or f"with its close calls the error reaches {errors}"
            )
            shortfalls.append(Shortfall(problem, "raise solver.samples", self._more_cells(4)))
        # All replicates draw from the same saved cells, so their spread misses that sample's error.
        if saved := sum(len(each.masses) for each in snapshots(model) if isinstance(each, Sampled)):
            errors = errors.plus(sampling, np.sqrt(1 + self.samples / saved) - 1)
            solution.warnings += _too_rare_to_be_saved(run.state.sample, saved)
        if model.cell.meshed and sampling.worst <= max(allowed, LIMIT):
            shortfalls += self._beside_the_grid(timeline, solution, sampling, reference)
        sample = run.state.sample
        steps = max(sample.moves, sample.tried / _COMPILED_STEPS) / scheme.samples
        work = steps * len(model.cell.variables) * self.step_fraction / _BUDGET
        followed = scheme.samples / self.samples

        def cost(finer: Stochastic) -> float:
            return work * (followed * finer.samples + _OVERHEAD) / finer.step_fraction

        return Checked(solution, errors, shortfalls, cost)

    def _more_cells(self, factor: float) -> list[dict[str, float]]:
        """By the power of two that reaches this `factor`, and then by each lower one."""
        most = max(1, ceil(log2(factor)))
        return [{"samples": self.samples * 2**n} for n in range(most, 0, -1)]

    def _too_coarse(self, sampling: Errors, paths: Errors, allowed: float) -> Iterator[Shortfall]:
        """The steps may have half of the `allowed` error, and sampling has what they leave."""
        if paths.worst > allowed / 2:
            problem, halved = f"the steps' error reaches {paths}", self.step_fraction / 2
            if halved > FINEST_FRACTION:
                yield Shortfall(problem, "lower solver.step_fraction", [{"step_fraction": halved}])
            else:
                yield Shortfall(problem, "no steps can be finer, so the paths may be chaotic")
        if sampling.worst > (room := allowed - min(paths.worst, allowed / 2)):
            more = self._more_cells((sampling.worst / (_AIM * room)) ** 2)
            yield Shortfall(f"the standard error reaches {sampling}", "raise solver.samples", more)

    def _beside_the_grid(
        self, timeline: Timeline, solution: Solution, sampling: Errors, reference: Reference
    ) -> list[Shortfall]:
        """If the grid is too inaccurate to tell, it refines itself for a second comparison."""
        chance = _with_positions(sampling, self.samples).times(_CHANCE)
        for refining in (False, True):
            if not (found := against_reference(timeline, solution, reference, refining)):
                return []
            gap, known = found
            if gap.plus(known, -1).plus(chance, -1).worst > LIMIT / 2:
                problem = (
                    f"the random cells differ from the grid solver by {gap}, beyond the errors of "
                    "both, as when cells too rare to be sampled matter"
                )
                halved = {"step_fraction": self.step_fraction / 2}
                finer = [each | halved for each in self._more_cells(4)]
                return [Shortfall(problem, "raise solver.samples or use the grid solver", finer)]
            if gap.plus(known).worst <= 2 * LIMIT or known.worst <= LIMIT:
                return []
        solution.warnings.append(
            f"this result is unchecked, since the grid solver's own error reaches {known}; "
            "raise solver.samples and lower solver.step_fraction to see whether it moves"
        )
        return []


def _too_rare_to_be_saved(sample: Sample, saved: int) -> Iterator[str]:
    """Of a run that went on from so many `saved` cells, and has ended with this `sample`."""
    if sample.lead > np.log(max(LIMIT * saved / _MISSABLE, _LEAST_LEAD)):
        yield (
            f"the saved run holds no cells that are rarer than about 1 in {saved:,}, and this run "
            f"selects so strongly that such cells could pass {LIMIT:.0%}; do both as one run"
        )


def _with_positions(sampling: Errors, samples: int) -> Errors:
    """With the distance by which so many independent cells stray from their distribution."""
    run, positions = sampling.of, {}
    for axis, edges, masses in zip(sampling.model.cell.axes, run.edges, run.masses, strict=True):
        below = np.clip(np.cumsum(masses, axis=1) / run.cells[:, None], 0, 1)
        positions[axis.name] = np.sqrt(below * (1 - below) / samples) @ np.diff(edges) / axis.length
    return replace(sampling, positions=positions)
