"""The Dormand-Prince method, SciPy's RK45, made to raise when it fails."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError

# A stiff or chattering equation would otherwise keep RK45 busy for days.
MAX_EVALUATIONS = 2_000_000


def integrate(
    rates: Callable[..., Array], span: tuple[float, float], start: Array, **options: Any
) -> Any:
    """`solve_ivp` with its default method, which is the paper's."""
    evaluations = 0

    def checked(time: float, state: Array, *args: Any) -> Array:
        nonlocal evaluations
        evaluations += 1
        if evaluations > MAX_EVALUATIONS:
            raise SolverError(f"RK45 stalled at t = {time:g}: the equations are too stiff")
        values = rates(time, state, *args)
        if not np.isfinite(values).all():
            raise SolverError(f"a rate of change is NaN or infinite at t = {time:g}")
        return values

    solution = solve_ivp(checked, span, start, method="RK45", **options)
    if not solution.success:
        raise SolverError(f"RK45 failed: {solution.message}")
    return solution
