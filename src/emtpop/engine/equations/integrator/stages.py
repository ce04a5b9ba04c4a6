"""The stages of one Runge-Kutta or Rosenbrock step in all lanes."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import (
    JACOBIAN,
    Callback,
    Code,
    Conditions,
    Limits,
    Method,
    Work,
)
from emtpop.engine.equations.integrator.error_control import choose_steps
from emtpop.engine.equations.integrator.lanes import (
    CLOCK,
    LANES,
    NEXT_SUBPOPULATION,
    OWNER,
    STAGES,
    STEP,
    SUBPOPULATION,
    address,
    block,
    call,
    call_python,
    combined,
    helper,
    riding,
    six,
)

# In the rows (operation, a, b, c) of an elimination: a = 1 / a; a *= b; and a -= b * c.
INVERT, SCALE, SUBTRACT = range(3)


@helper
def take_stages(
    blocks: Array,
    method: Method,
    code: Code,
    limits: Limits,
    now: Conditions,
    stack: Work,
    clamped: bool,
) -> None:
    """Leaves in those `blocks` each stage's slopes and watched values, and the end of the step in
    `there`. If `clamped`, a level that is negative within its error counts as zero."""
    for stage in range(STAGES):
        for b in blocks:
            _evaluate(stage, method, code, limits, now, block(stack, b), clamped)
        if code.callback.function:
            _add_from_python(stage, blocks, code.callback, stack)
        if not stage:
            for b in blocks:
                choose_steps(limits, now, block(stack, b))
            if method.gamma:
                _find_jacobians(blocks, code, stack)
        if method.gamma and stage < STAGES - 1:
            for b in blocks:
                if not stage:
                    _factorise(method.gamma, code, block(stack, b))
                _solve(stage, method, code, block(stack, b))


@helper
def _evaluate(
    stage: int,
    method: Method,
    code: Code,
    limits: Limits,
    now: Conditions,
    work: Work,
    clamped: bool,
) -> None:
    """The state at one stage, and all that the generated code gives there."""
    w, here, there, slopes = work.lanes, work.here, work.there, work.slopes
    size, constants = slopes.shape[1], address(code.constants, 0)
    a, node = six(method.weights, stage), method.nodes[stage]
    # The length of a tuple is compiled in, and earlier stages have fewer terms.
    if stage > 4:
        _advance(a, work)
    elif stage > 2:
        _advance(a[:4], work)
    elif stage:
        _advance(a[:2], work)
    else:
        for lane in range(LANES):
            here[size, lane] = now.start + w[CLOCK + lane]
        call(code.classify, address(here, 0), address(w, SUBPOPULATION), constants)
    for i in range(size if stage else 0):
        if clamped or limits.lower[i] > -np.inf or limits.upper[i] < np.inf:
            _hold(there, i, limits, -now.tolerance * limits.floors[i] * clamped)
    for lane in range(LANES):
        there[size, lane] = here[size, lane] + node * w[STEP + lane]
    state = address(there, 0) if stage else address(here, 0)
    call(code.rates, state, address(slopes, stage * size * LANES), constants)
    if code.watch:
        watched = address(work.watched, stage * work.watched.shape[1] * LANES)
        call(code.watch, state, watched, constants)
    if stage == STAGES - 1:
        call(code.classify, state, address(w, NEXT_SUBPOPULATION), constants)


@helper
def _add_from_python(stage: int, blocks: Array, callback: Callback, stack: Work) -> None:
    """By one call for the lanes of all `blocks` that hold a cell."""
    states, count = stack.there if stage else stack.here, np.uintp(0)
    for i in range(len(callback.states)):
        count = np.uintp(0)
        for b in blocks:
            count = _gather(states[b, i], stack.riders[b], callback.states[i], count)
    call_python(callback.function, stage, np.intp(count))
    for k in range(len(callback.rates)):
        i, used = callback.rates[k], np.uintp(0)
        for b in blocks:
            used = _add(stack.slopes[b, stage, i], stack.riders[b], callback.values[k], used)


@helper
def _find_jacobians(blocks: Array, code: Code, stack: Work) -> None:
    size, callback = stack.slopes.shape[2], code.callback
    constants, count = address(code.stiff_constants, 0), 0
    for b in blocks:
        entries = address(stack.matrix[b], size * LANES)
        call(code.jacobian, address(stack.here[b], 0), entries, constants)
        count += riding(stack.riders[b])
    if callback.function:
        call_python(callback.function, JACOBIAN, count)
    for k in range(len(callback.entries)):
        row, used = callback.entries[k], np.uintp(0)
        for b in blocks:
            used = _add(stack.matrix[b, row], stack.riders[b], callback.values[k], used)


@helper
def _gather(row: Array, riders: Array, values: Array, used: np.uintp) -> np.uintp:
    """Appends the lanes that hold a cell to the `values`. Returns how many these then are."""
    if riding(riders) == LANES:  # the same, but in vector registers
        for lane in range(LANES):
            values[used + np.uintp(lane)] = row[lane]
        return used + np.uintp(LANES)
    for lane in range(LANES):
        values[used] = row[lane]
        used += np.uintp(riders[OWNER, lane] >= 0)
    return used


@helper
def _add(row: Array, riders: Array, values: Array, used: np.uintp) -> np.uintp:
    """Adds the next `values` to the lanes that hold a cell. Returns how many are then used."""
    if riding(riders) == LANES:
        for lane in range(LANES):
            row[lane] += values[used + np.uintp(lane)]
        return used + np.uintp(LANES)
    for lane in range(LANES):
        held = riders[OWNER, lane] >= 0
        row[lane] += values[used] * held
        used += np.uintp(held)
    return used


@helper
def _advance(weights: tuple[float, ...], work: Work) -> None:
    w, here, there, slopes = work.lanes, work.here, work.there, work.slopes
    for i in range(slopes.shape[1]):
        for lane in range(LANES):
            there[i, lane] = here[i, lane] + w[STEP + lane] * combined(slopes, i, lane, weights)


@helper
def _hold(there: Array, i: int, limits: Limits, zero: float) -> None:
    """Keeps a variable within its walls. Within its error a value that decays may pass zero, where
    a root is undefined, so one above this `zero` is not negative."""
    lower, upper = limits.lower[i], limits.upper[i]
    for lane in range(LANES):
        value = there[i, lane]
        value = 0.0 if (zero < value) & (value < 0) else value
        value = lower if value < lower else value
        there[i, lane] = upper if value > upper else value


@helper
def _factorise(gamma: float, code: Code, work: Work) -> None:
    w, matrix, size = work.lanes, work.matrix, work.slopes.shape[1]
    for row in range(size, len(matrix)):
        identity = 1.0 if row < 2 * size else 0.0
        factor = -gamma if row < len(matrix) - size else 1.0
        for lane in range(LANES):
            # A root is infinitely steep at zero. The step's error shows if that matters.
            slope = matrix[row, lane] if abs(matrix[row, lane]) < np.inf else 0.0
            matrix[row, lane] = identity + factor * w[STEP + lane] * slope
    _eliminate(code.elimination.factorising, matrix)


@helper
def _solve(stage: int, method: Method, code: Code, work: Work) -> None:
    """Turns the rates of that stage into its slopes."""
    matrix, slopes, size = work.matrix, work.slopes, work.slopes.shape[1]
    coupling, drift = six(method.coupling, stage), method.drift[stage]
    for i in range(size):
        by_time = np.uintp(len(matrix) - size + i)
        for lane in range(LANES):
            known = combined(slopes, i, lane, coupling) + drift * matrix[by_time, lane]
            matrix[i, lane] = method.gamma * (slopes[stage, i, lane] + known)
    _eliminate(code.elimination.solving, matrix)
    for i in range(size):
        for lane in range(LANES):
            slopes[stage, i, lane] = matrix[i, lane]


@helper
def _eliminate(operations: Array, matrix: Array) -> None:
    for k in range(len(operations)):
        a, b, c = operations[k, 1], operations[k, 2], operations[k, 3]
        if operations[k, 0] == INVERT:
            for lane in range(LANES):
                matrix[a, lane] = 1 / matrix[a, lane]
        elif operations[k, 0] == SCALE:
            for lane in range(LANES):
                matrix[a, lane] *= matrix[b, lane]
        else:
            for lane in range(LANES):
                matrix[a, lane] -= matrix[b, lane] * matrix[c, lane]
