"""Solve drawn problems in many guises, and compare the stated errors with the true ones."""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import drawn_files
import drawn_networks
import numpy as np
import pandas as pd
from drawn_problems import KINDS, Problem
from scratch import ROOT

from emtpop import AccuracyWarning, Axis, Box, Model, Result, solve
from emtpop.common.params import default_params
from emtpop.common.storage import write_table
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.views import largest_errors, marginal, warnings_of
from emtpop.scenario.run import compute
from replication.studies import entropy, population
from replication.workers import map_all

RESULTS = ROOT / "benchmarks/results"
# The estimate was developed on other seeds.
SEED, MODELS, NETWORKS, FILES = 2309, 280, 48, 60
WRONG, MOST_WARNED = 0.02, 0.1
# This warning is of the equation itself, and not of how well it was solved.
_FOUNDERS = "founding cells"
# The other solvers take every so-manieth model, a number that shares no factor with the kinds.
_OTHERS = 4


@dataclass(frozen=True)
class Guise:
    """The same problem mirrored, in other units, or beside an axis on which cells only drift."""

    mirrored: bool = False
    length: float = 1.0
    origin: float = 0.0
    hour: float = 1.0
    place: str = "alone"  # or first, or second

    def model(self, problem: Problem) -> Model:
        speed = self.length / self.hour * (-1 if self.mirrored else 1)
        own = int(self.place == "second")

        def field(function: Any, scale: float) -> Any:
            if not callable(function):
                return scale * function
            return lambda *at: scale * function(self.unit(at[own]))

        axis = Axis(
            "y",
            (self.origin, self.origin + self.length),
            drift=field(problem.drift, speed),
            noise=self.length * problem.noise,
            forcing=[(self.hour * time, speed * value) for time, value in problem.forcing],
            breaks=[self._position(y) for y in problem.breaks],
        )
        axes = [axis]
        if self.place != "alone":
            axes.insert(1 - own, Axis("z", (0, 1), drift=0.1 / (self.hour * problem.until)))
        if callable(problem.start):
            along = field(problem.start, 1.0)

            def initial(*at: Any) -> Any:
                return along(*at) * (np.exp(-50 * (at[1 - own] - 0.4) ** 2) if len(at) > 1 else 1)
        else:
            ends = sorted(map(self._position, problem.start))
            initial = [Box([ends if each is axis else (0.3, 0.5) for each in axes])]
        beyond = sorted([self._position(problem.cut), self._position(2.0)])
        return Model(
            axes=axes,
            initial=initial,
            initial_cells=problem.cells,
            division_rate=field(problem.division, 1 / self.hour),
            death_rate=field(problem.death, 1 / self.hour),
            regions={} if own else {"beyond": tuple(beyond)},
        )

    def unit(self, position: Any) -> Any:
        y = np.clip((position - self.origin) / self.length, 0, 1)
        return 1 - y if self.mirrored else y

    def _position(self, y: float) -> float:
        return self.origin + self.length * (1 - y if self.mirrored else y)

    def solve(self, problem: Problem, outputs: int, solver: Any = "grid") -> Result:
        until = self.hour * problem.until
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)  # they stay in the result
            model = self.model(problem)
            return solve(model, until=until, output_every=until / outputs, solver=solver)

    def mean(self, result: Result) -> Any:
        return marginal(result, "y")[1] @ self.unit(result["y"].values)


def draw(number: int, seed: int = SEED) -> tuple[Problem, Guise, int]:
    """A problem, its guise, and its number of outputs."""
    random = np.random.default_rng([seed, number])
    problem = KINDS[number % len(KINDS)](random)
    length, hour = 10 ** random.uniform(-2, [4, 2])
    place = random.choice(["alone", "first", "second"], p=[0.7, 0.15, 0.15])
    guise = Guise(random.random() < 0.5, length, length * random.uniform(-1, 1), hour, str(place))
    return problem, guise, int(random.choice([1, 3, 10, 50]))


def judge(task: tuple[int, str], seed: int = SEED) -> dict[str, Any]:
    """Errors are the largest over the outputs: in the share, relative in cells, and in the mean."""
    number, solver = task
    problem, guise, outputs = draw(number, seed)
    settings = {"name": solver} | ({"samples": 16_000} if solver == "stochastic" else {})
    # With every key set, the run does not refine itself, so the estimate is tried where it is hard.
    fixed = choose_solver(settings, 1 + (guise.place != "alone"), default_params())
    result = guise.solve(problem, outputs, fixed.model_dump(exclude_none=True))
    times = np.minimum(result["time"].values / guise.hour, problem.until)
    rough, (cells, share, mean) = (problem.oracle(times, fineness) for fineness in (1, 2))
    true, stated, covered = [np.abs(guise.mean(result) - mean).max()], [0.0], True
    for name, exact, other in (("cells", cells, rough[0]), ("beyond", share, rough[1])):
        if f"{name}_error" in result:
            scale = cells if name == "cells" else 1.0
            gap, estimate = np.abs(result[name].values - exact), result[f"{name}_error"].values
            # No oracle is known better than its own change, or to more than seven digits.
            covered &= bool((gap <= estimate + np.abs(exact - other) + 1e-7 * scale).all())
            true.append((gap / scale).max())
            stated.append((estimate / scale).max())
    return {
        "number": number,
        "kind": KINDS[number % len(KINDS)].__name__.replace("_", " "),
        "place": guise.place,
        "solver": solver,
        "error": max(true),
        "stated": max(stated),
        "covered": covered,
        "warned": any(_FOUNDERS not in each for each in warnings_of(result)),
    }


def _of_accuracy(warning: str) -> bool:
    return _FOUNDERS not in warning and "press on the wall" not in warning


def judge_network(number: int, seed: int = SEED) -> dict[str, Any]:
    """As `judge`, for default random cells on three to eight axes."""
    random = np.random.default_rng([seed, 1, number])
    kind = drawn_networks.KINDS[number % len(drawn_networks.KINDS)]
    network, axes = kind(random), int(random.integers(3, 9))
    model, every = network.model(axes, random), network.until / random.choice([1, 3, 10, 50])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        result = solve(model, until=network.until, output_every=every, solver="stochastic")
    cells, share, mean = network.oracle(result["time"].values)
    gaps = (
        result["cells"].values / cells - 1,
        result["beyond"].values - share,
        (result["means"].values[:, 0] - mean) / model.axes[0].length,
    )
    return {
        "number": number,
        "kind": kind.__name__.replace("_", " "),
        "axes": axes,
        "error": np.abs(gaps).max(),
        "stated": max(largest_errors(result)),
        # That cells press on a wall says nothing of the accuracy.
        "warned": any(map(_of_accuracy, warnings_of(result))),
    }


def judge_file(number: int, seed: int = SEED) -> dict[str, Any]:
    """As `judge`, for a network from a file. A mean counts relative to its highest value."""
    random = np.random.default_rng([seed, 2, number])
    kind = drawn_files.KINDS[number % len(drawn_files.KINDS)]
    drawn = kind(random)
    result = compute(drawn.scenario(random.choice([1, 3, 10, 50])), refining=True)
    true, stated = [], []
    for name, exact in drawn.answers(result["time"].values).items():
        scale = exact if name == "cells" else np.abs(exact).max()
        true.append(np.abs(result[name].values - exact) / scale)
        stated.append(result[f"{name}_error"].values / scale)
    return {
        "number": number,
        "kind": kind.__name__,
        "error": np.max(true),
        "stated": np.max(stated),
        "beyond": max(np.subtract(true, stated).max(), 0),
        "crossed": bool(drawn.unreachable and result[drawn.unreachable].any()),
    }


def tasks() -> Iterator[tuple[int, str]]:
    for number in range(MODELS):
        yield number, "grid"
        problem, guise, _ = draw(number)
        if number % _OTHERS == 0:
            yield number, "stochastic"
            if not problem.noise or guise.place == "alone":  # particles need noise on every axis
                yield number, "particle"


def _alarms(scenario: Any) -> dict[str, Any]:
    result = compute(scenario)
    share, cells = largest_errors(result)
    return {
        "model": scenario.model,
        "share": share,
        "cells": cells,
        "alarms": sum(map(_of_accuracy, warnings_of(result))),
    }


def main() -> None:
    rows = pd.DataFrame(map_all(judge, list(tasks()), "drawn models"))
    write_table(RESULTS / "drawn_models.csv", rows, digits=3)
    networks = pd.DataFrame(map_all(judge_network, list(range(NETWORKS)), "drawn networks"))
    write_table(RESULTS / "drawn_networks.csv", networks, digits=3)
    files = pd.DataFrame(map_all(judge_file, list(range(FILES)), "drawn files"))
    write_table(RESULTS / "drawn_files.csv", files, digits=3)
    cases = [*population.cases(default_params()), *entropy.cases(default_params())]
    paper = pd.DataFrame(map_all(_alarms, [each.run.scenario for each in cases], "paper's cases"))
    summary = paper.groupby("model", sort=False).agg(
        cases=("share", "size"),
        share=("share", "max"),
        cells=("cells", "max"),
        alarms=("alarms", "sum"),
    )
    write_table(RESULTS / "paper_alarms.csv", summary.reset_index(), digits=2)
    coverage = rows.query("solver == 'grid'")["covered"].mean()
    silent = pd.concat([rows, networks]).query(f"error > {WRONG} and not warned")
    silent = pd.concat([silent, files.query(f"beyond > {WRONG} or crossed")])
    warned, alarms = networks["warned"].mean(), paper["alarms"].sum()
    print(
        f"covered {coverage:.1%}; wrong in silence {len(silent)}; "
        f"networks with a warning {warned:.0%}; alarms {alarms}"
    )
    sys.exit(int(coverage < 0.95 or len(silent) > 0 or warned > MOST_WARNED or alarms > 0))


if __name__ == "__main__":
    main()
