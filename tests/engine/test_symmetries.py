"""A model in another guise has the same answer."""

import numpy as np
import pytest
from drawn_problems import Problem
from drawn_study import Guise
from hypothesis import given, settings
from hypothesis import strategies as st

PLANE = {"cells": 48}


@st.composite
def problems(draw):
    """Drift, a step of forcing, selection and jumps together. These have no oracle."""
    speed, pull, push, slope = (draw(st.floats(-1, 1)) for _ in range(4))
    place, noise = draw(st.floats(0.35, 0.65)), draw(st.sampled_from([0, 0.01, 0.1]))
    bell = draw(st.booleans())
    return Problem(
        start=(lambda y: np.exp(-200 * (y - place) ** 2)) if bell else (place - 0.1, place + 0.1),
        until=2.0,
        cut=0.4731,
        oracle=None,
        drift=lambda y: 0.05 * speed + 0.3 * pull * (0.5 - y),
        division=lambda y: 3 + 5 * slope * (y - 0.5),
        death=lambda y: 0.01 * (1 + y),
        noise=noise,
        forcing=[(0.7, 0), (0.7, 0.05 * push), (1.5, 0)],
    )


def answer(guise, problem, solver="grid", outputs=2):
    result = guise.solve(problem, outputs, solver)
    return np.array([np.log(result.cells[-1]), guise.mean(result)[-1]])


@settings(max_examples=12)
@given(problems())
def test_a_mirrored_model_gives_the_mirrored_answer(problem):
    assert answer(Guise(mirrored=True), problem) == pytest.approx(
        answer(Guise(), problem), abs=1e-7
    )


@settings(max_examples=12)
@given(problems(), st.sampled_from([1e-6, 3e7]), st.sampled_from([1e-4, 3600]))
def test_units_do_not_matter(problem, length, hour):
    other = Guise(length=length, origin=-2 * length, hour=hour)
    assert answer(other, problem) == pytest.approx(answer(Guise(), problem), abs=1e-7)


@pytest.mark.slow
@settings(max_examples=8)
@given(problems())
def test_swapped_axes_agree_within_the_stated_error(problem):
    first, second = (Guise(place=place).solve(problem, 2, PLANE) for place in ("first", "second"))
    assert abs(first.cells - second.cells)[-1] <= (first.cells_error + second.cells_error)[-1]
    means = Guise().mean(first), Guise().mean(second)
    assert means[0] == pytest.approx(means[1], abs=1e-3)


@settings(max_examples=12)
@given(problems(), st.sampled_from([7, 300]))
def test_the_output_interval_changes_less_than_the_stated_error(problem, outputs):
    once, often = (Guise().solve(problem, count).isel(time=-1) for count in (1, outputs))
    for name in ("cells", "beyond"):
        assert abs(once[name] - often[name]) <= once[f"{name}_error"] + often[f"{name}_error"]
    assert abs(once.beyond - often.beyond) < 0.002
