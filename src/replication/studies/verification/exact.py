"""Problems with known solutions, and the order at which each solver approaches them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import fixed_quad
from scipy.special import exprel, ndtr

from emtpop.common.arrays import Array, open_grid, outer
from emtpop.common.params import Params
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.definition import Model
from emtpop.engine.output.histogram import centres
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.choose import choose_solver
from emtpop.scenario.base import scenario_from
from emtpop.scenario.kinds.population import PopulationScenario
from replication.studies.runs import culture_of

Edges = Sequence[Array]


@dataclass(frozen=True)
class Problem:
    model: Culture
    duration: float
    error: Callable[[Solution], float]


def _against(exact: Callable[[Edges], Array]) -> Callable[[Solution], float]:
    """The relative L1 distance from the exact mass of each cell."""

    def error(solution: Solution) -> float:
        masses = exact(solution.edges)
        return float(np.abs(solution.masses[-1] - masses).sum() / masses.sum())

    return error


def _bell(means: Sequence[float], spread: float) -> Callable[..., Array]:
    return lambda *y: np.exp(
        -sum((a - m) ** 2 for a, m in zip(y, means, strict=True)) / 2 / spread**2
    )


def advection(_: Params) -> Problem:
    """y' = y (1 - y), whose flow is a shift of logit y; the density is pushed along it."""
    mean, spread, duration = 0.35, 0.06, 1.0

    def exact(edges: Edges) -> Array:
        start = edges[0] / (edges[0] + (1 - edges[0]) * np.exp(duration))
        return np.diff(ndtr((start - mean) / spread))

    axis = Axis("y", (0, 1), drift=lambda y: y * (1 - y))
    return Problem(Model(axes=[axis], initial=_bell([mean], spread)), duration, _against(exact))


def rotation(_: Params) -> Problem:
    """A quarter turn, in which each drift depends on the other coordinate."""
    radius, spread = 0.35, 0.11

    def exact(edges: Edges) -> Array:
        return outer(
            [np.diff(ndtr((e - m) / spread)) for e, m in zip(edges, (0, radius), strict=True)]
        )

    axes = [Axis("a", (-1, 1), drift=lambda a, b: -b), Axis("b", (-1, 1), drift=lambda a, b: a)]
    return Problem(Model(axes=axes, initial=_bell([radius, 0], spread)), np.pi / 2, _against(exact))


def selection(_: Params) -> Problem:
    """u = u0 exp(r t) / (1 + d int u0 (exp(r t) - 1) / r dy)."""
    mean, spread, duration, death, cells = 0.4, 0.07, 2.0, 0.05, 3.0

    def rate(y: Array) -> Array:
        return 0.5 + 3 * y**2

    def start(y: Array) -> Array:
        return cells * _bell([mean], spread)(y) / (spread * np.sqrt(2 * np.pi))

    def exact(edges: Edges) -> Array:
        lived = fixed_quad(lambda y: start(y) * duration * exprel(rate(y) * duration), 0, 1, n=200)[
            0
        ]
        lower, width = edges[0][:-1, None], np.diff(edges[0])[:, None]

        def grown(s: Array) -> Array:
            return width * start(lower + s * width) * np.exp(rate(lower + s * width) * duration)

        return fixed_quad(grown, 0, 1, n=8)[0] / (1 + death * lived)

    model = Model(
        axes=[Axis("y", (0, 1))],
        initial=start,
        initial_cells=cells,
        division_rate=rate,
        death_rate=death,
    )
    return Problem(model, duration, _against(exact))


def jumps(dimensions: int) -> Problem:
    """Linear drift towards zero with Gaussian jumps, from its characteristic function

    phi(k, t) = phi0(k exp(-theta t)) exp(r int_0^t (exp(-|eta k exp(-theta s)|^2 / 2) - 1) ds).
    """
    rate, death, duration, spread = 1.5, 0.2, 1.0, 0.09
    means, thetas, noises = (
        np.array(v[:dimensions]) for v in ([0.1, -0.05], [0.25, 0.15], [0.08, 0.05])
    )

    def exact(edges: Edges) -> Array:
        # Fourier modes of period 4, twice the domain; the constant one is treated with the rest.
        line = np.pi / 2 * np.arange(-60, 61)
        k = np.stack(np.broadcast_arrays(*open_grid([line] * dimensions)), axis=-1)

        def surviving(s: Array) -> Array:
            shrunk = k[..., None, :] * np.exp(-thetas * s[:, None])
            return np.expm1(-((noises * shrunk) ** 2).sum(axis=-1) / 2)

        first = k * np.exp(-thetas * duration)
        exponent = (1j * means * first - (spread * first) ** 2 / 2).sum(axis=-1)
        masses = np.exp(exponent + rate * fixed_quad(surviving, 0, duration, n=24)[0])
        for e in edges:
            width = np.diff(e)
            modes = np.exp(-1j * np.outer(line, centres(e))) * np.sinc(
                np.outer(line, width) / 2 / np.pi
            )
            masses = np.tensordot(masses, modes * width / 4, axes=(0, 0))
        capacity = rate / death
        return masses.real * capacity / (1 + (capacity - 1) * np.exp(-rate * duration))

    def axis(i: int) -> Axis:
        return Axis("ab"[i], (-1, 1), drift=lambda *y: -thetas[i] * y[i], noise=noises[i])

    model = Model(
        axes=[axis(i) for i in range(dimensions)],
        initial=_bell(means.tolist(), spread),
        division_rate=rate,
        death_rate=death,
    )
    return Problem(model, duration, _against(exact))


def snail_moments(params: Params) -> Problem:
    """The mean and variance of S in the population model. x is held still, far from its walls."""
    target, half_life, noise, rate, duration = 200_000, 240, 4000, 0.02, 48.0
    lower, upper = 200_000, 210_000
    settings = {
        "snail_mean": target,
        "snail_half_life": half_life,
        "noise_x": 1500,
        "noise_snail": noise,
        "growth": rate,
        "relaxation_rate": 0,
        "initial": [{"x": [10_000, 15_000], "snail": [lower, upper]}],
    }
    scenario = scenario_from(settings, params)
    assert isinstance(scenario, PopulationScenario)
    theta = np.log(2) / half_life
    mean = target + ((lower + upper) / 2 - target) * np.exp(-theta * duration)
    steady = rate * noise**2 / (2 * theta)
    variance = steady + ((upper - lower) ** 2 / 12 - steady) * np.exp(-2 * theta * duration)

    def error(solution: Solution) -> float:
        shares, snail = solution.marginal(1)[-1] / solution.cells[-1], centres(solution.edges[1])
        found = shares @ snail
        return abs(found - mean) / np.sqrt(variance) + abs(
            shares @ (snail - found) ** 2 / variance - 1
        )

    return Problem(culture_of(scenario), duration, error)


@dataclass(frozen=True)
class Study:
    """`order` is the one that the scheme should have. `width` is eps over the particle spacing;
    without it eps follows the paper's rule h^0.8, and the order is 2 x 0.8."""

    build: Callable[[Params], Problem]
    solver: str
    order: float
    sizes: tuple[int, ...]
    width: float | None = None


_LINE, _PLANE = (100, 200, 400, 800), (40, 60, 80, 120)


def _line_jumps(_: Params) -> Problem:
    return jumps(1)


def _plane_jumps(_: Params) -> Problem:
    return jumps(2)


STUDIES = {
    ("advection", "grid"): Study(advection, "grid", 3, _LINE),
    ("advection", "particle"): Study(advection, "particle", 1.6, _LINE),
    ("rotation", "grid"): Study(rotation, "grid", 2, (80, 160, 240, 320)),
    ("rotation", "particle"): Study(rotation, "particle", 2, _PLANE, width=0.8),
    ("selection", "grid"): Study(selection, "grid", 2, _LINE),
    ("selection", "particle"): Study(selection, "particle", 1.6, _LINE),
    ("moments of S", "grid"): Study(snail_moments, "grid", 2, (80, 160, 320, 640)),
    ("moments of S", "particle"): Study(snail_moments, "particle", 2, (20, 40, 60, 80), width=0.8),
    ("jumps in 1-D", "grid"): Study(_line_jumps, "grid", 2, _LINE),
    ("jumps in 1-D", "particle"): Study(_line_jumps, "particle", 1.6, _LINE),
    ("jumps in 2-D", "grid"): Study(_plane_jumps, "grid", 2, (80, 160, 240, 320)),
    ("jumps in 2-D", "particle"): Study(_plane_jumps, "particle", 2, _PLANE, width=0.8),
}


def convergence(params: Params, key: tuple[str, str]) -> list[dict[str, Any]]:
    """The error at each size, with the order fitted to all of them."""
    study = STUDIES[key]
    problem, errors = study.build(params), []
    for size in study.sizes:
        settings: dict[str, Any]
        if study.solver == "grid":
            settings = {
                "cells": study.sizes[0],
                "refine": size // study.sizes[0],
                "step_fraction": 0.2,
            }
        else:
            eps = study.width and study.width / size
            settings = {"n": size, "eps": eps, "gamma": 0.8, "eps_rule": "spacing"}
            settings |= {"regrid_every": problem.duration, "variant": "repaired", "tolerance": 1e-6}
        solver = choose_solver(
            {"name": study.solver, **settings}, len(problem.model.cell.axes), params
        )
        errors.append(problem.error(solver.solve(problem.model, np.array([0, problem.duration]))))
    fitted = -np.polyfit(np.log(study.sizes), np.log(errors), 1)[0]
    shared = {"problem": key[0], "solver": study.solver, "derived": study.order, "fitted": fitted}
    return [shared | {"size": n, "error": e} for n, e in zip(study.sizes, errors, strict=True)]
