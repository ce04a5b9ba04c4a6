"""Error against time for every solver, on the reference cases A, C and D."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from emtpop import Scenario, simulate
from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.arrays import Array
from emtpop.common.params import default_params
from emtpop.engine.output.histogram import share
from replication.studies.runs import condense, culture_of

CASES = ("A", "C", "D")
# All solvers are compared at the baseline's regridding times.
EVERY = 120

Run = Callable[[str], Array]
# What was measured, its value, and the target as a relation and a bound.
Row = tuple[str, float, str, float]


def scenario(case: str, **settings: object) -> Scenario:
    return Scenario(**default_params()["studies"]["reference_cases"][case], **settings)


def ours(solver: object, case: str) -> Array:
    """The shares as an array (time, phenotype). Time includes mesh, paths and all 101 outputs.

    The default solver estimates its error too. The rest, like the baseline and the peer, do not.
    """
    result = (simulate if solver == "grid" else condense)(scenario(case, solver=solver))
    kept = result["time"].values % EVERY == 0
    return np.array([result[name].values[kept] for name in PHENOTYPES]).T


def _shares(masses: Array, case: str) -> Array:
    settings = scenario(case)
    edges = np.linspace(*settings.domain.x, masses.shape[1] + 1)
    regions = settings.phenotypes.regions.values()
    return np.array([share(masses.sum(axis=2), edges, region) for region in regions]).T


def baseline(n: int, case: str, **tolerances: float) -> Array:
    from baseline import paper_scheme

    settings = scenario(case, solver="particle")
    model, gamma = culture_of(settings), settings.solver.gamma
    return _shares(paper_scheme(model, settings.hours, n, gamma, EVERY, **tolerances), case)


def peer(shape: tuple[int, int], case: str) -> Array:
    from peer import solve_with_py_pde

    settings = scenario(case)
    return _shares(solve_with_py_pde(culture_of(settings), settings.hours, EVERY, shape), case)


def _grid(nx: int, ns: int, step: float) -> Run:
    return partial(ours, {"cells": [nx, ns], "step_fraction": step})


def _joint(n: int) -> Run:
    return partial(ours, {"name": "particle", "n": n, "eps": 0.5 / n, "regrid_every": 1920 / n})


RUNS: dict[tuple[str, str], Run] = {
    ("baseline", "N = 20"): partial(baseline, 20),
    ("grid", "default"): partial(ours, "grid"),
    ("grid", "20 x 42"): _grid(20, 42, 0.5),
    ("grid", "40 x 85"): _grid(40, 85, 0.25),
    ("grid", "56 x 120"): _grid(56, 120, 0.25),
    ("grid", "100 x 200"): _grid(100, 200, 0.17),
    ("grid", "refine 2"): partial(ours, {"refine": 2}),
    ("particle", "N = 20"): partial(ours, "particle"),
    **{("particle", f"N = {n}, joint"): _joint(n) for n in (40, 80)},
    **{
        ("stochastic", f"{n} cells"): partial(ours, {"name": "stochastic", "samples": n})
        for n in (5000, 20_000, 80_000)
    },
    **{("py-pde", f"{n} x {n}"): partial(peer, (n, n)) for n in (25, 50, 100, 200)},
}
# These get a fresh process too, for their first call and their memory.
COLD = [("baseline", "N = 20"), ("grid", "default"), ("particle", "N = 20")]
COLD += [("stochastic", "20000 cells"), ("py-pde", "100 x 100")]


def timed(function: Callable[[], object], budget: float = 2.0) -> tuple[float, object]:
    """The median of up to seven calls, as many as fit the budget in seconds."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < budget:
        started = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - started)
    return float(np.median(times)), value


def ratio(slow: object, fast: object, rounds: int = 7) -> float:
    """The median over pairs of calls, since the machine's speed wanders."""
    return float(np.median([timed(slow, 1e-9)[0] / timed(fast, 1e-9)[0] for _ in range(rounds)]))


def error_against_time() -> pd.DataFrame:
    """No solver keeps anything of a scenario between calls, but the network's branches."""
    for warm_up in (RUNS["grid", "20 x 42"], RUNS["py-pde", "25 x 25"]):
        warm_up("A")
    rows = []
    for case in CASES:
        exact = ours({"refine": 3}, case)
        for (solver, resolution), run in RUNS.items():
            seconds, shares = timed(partial(run, case), 6 if solver == "baseline" else 2)
            error = np.abs(shares - exact).max()
            rows.append((case, solver, resolution, seconds, error))
            print(*rows[-1], sep="\t", flush=True)
    return pd.DataFrame(rows, columns=["case", "solver", "resolution", "seconds", "error"])


def first_calls() -> pd.DataFrame:
    rows = []
    for key in COLD:
        started = time.perf_counter()
        done = subprocess.run([sys.executable, __file__, *key], capture_output=True, check=True)
        rows.append((*key, time.perf_counter() - started, *map(float, done.stdout.split())))
    columns = ["solver", "resolution", "process (s)", "first call (s)", "peak memory (MB)"]
    return pd.DataFrame(rows, columns=columns)


def peak_memory() -> float:
    """In MB. Linux's own high-water mark, which unlike `getrusage` is not inherited."""
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1000


if __name__ == "__main__":
    print(timed(partial(RUNS[sys.argv[1], sys.argv[2]], "A"), 1e-9)[0], peak_memory())
