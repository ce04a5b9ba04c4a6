"""The time that a cell spends in each subpopulation within one step, by its dense output."""

import numpy as np

from emtpop.engine.equations.integrator.arguments import Code, Conditions, Method, Work
from emtpop.engine.equations.integrator.lanes import (
    DEATHS,
    GAINS,
    LANES,
    SIDES_WITHIN,
    STAGES,
    STEP,
    SUBPOPULATION,
    SUBPOPULATION_WITHIN,
    address,
    call,
    helper,
)

# In one step. Only a level that rests on a gate, within rounding, crosses it so often.
MOST_SPANS = 64


@helper
def share_among_subpopulations(
    lane: int, method: Method, code: Code, now: Conditions, work: Work
) -> None:
    """Corrects the integrals of a lane's last step, which were taken at the rates of its start.

    It classifies `LANES` points along the step, and as many again between any two with a gate
    between them, until the place of each crossing is known to the tolerance. `spans` holds the
    start and the length of each such part of the step.
    """
    w, spans = work.lanes, work.spans
    step, first = w[STEP + lane], np.uintp(w[SUBPOPULATION + lane])
    fine_enough = now.tolerance / (step * code.contrast)
    spans[0, 0], spans[0, 1], seen, count = 0.0, 1.0, 0, 1
    gain = death = 0.0
    while seen < count:
        start, gap = spans[seen, 0], spans[seen, 1] / (LANES - 1)
        seen += 1
        _place_points(lane, start, gap, method, work)
        points, constants = address(work.there, 0), address(code.constants, 0)
        call(code.classify, points, address(w, SUBPOPULATION_WITHIN), constants)
        for point in range(LANES - 1):
            crossed = w[SIDES_WITHIN + point] != w[SIDES_WITHIN + point + 1]
            if crossed and gap > fine_enough and count < len(spans):
                spans[count, 0], spans[count, 1] = start + point * gap, gap
                count += 1
                continue
            a = np.uintp(w[SUBPOPULATION_WITHIN + point])
            b = np.uintp(w[SUBPOPULATION_WITHIN + point + 1])
            if a != first or b != first:
                gain += gap * ((now.gain[a] + now.gain[b]) / 2 - now.gain[first])
                death += gap * ((now.death[a] + now.death[b]) / 2 - now.death[first])
    w[GAINS + lane] += gain * step
    w[DEATHS + lane] += death * step


@helper
def _place_points(lane: int, start: float, gap: float, method: Method, work: Work) -> None:
    """Fills `there` with the states and times at even parts of the step that has been taken."""
    here, there, slopes, dense = work.here, work.there, work.slopes, method.dense
    size, step = slopes.shape[1], work.lanes[STEP + lane]
    for i in range(size):
        a = b = c = d = 0.0
        for stage in range(STAGES):
            move = step * slopes[stage, i, lane]
            a, b = a + move * dense[stage, 0], b + move * dense[stage, 1]
            c, d = c + move * dense[stage, 2], d + move * dense[stage, 3]
        old = work.spare[i, lane]
        for point in range(LANES):
            part = start + gap * point
            there[i, point] = old + part * (a + part * (b + part * (c + part * d)))
    began = here[size, lane]
    for point in range(LANES):
        there[size, point] = began + step * (start + gap * point)
