"""The search and its intervals, on models whose answers are known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from emtpop import InputError
from emtpop.fitting import findings
from emtpop.fitting.estimate import estimate
from emtpop.fitting.parameters import Parameter
from emtpop.fitting.problem import Problem
from emtpop.fitting.search import Objective
from emtpop.fitting.tasks import Record, Tasks
from emtpop.fitting.weights import weigh

TIMES = np.arange(1.0, 9)
LINE = 0.2 + 0.05 * TIMES + np.array([3, -1, 2, -4, 1, 0, -2, 3]) / 200


@dataclass(frozen=True)
class Formula(Objective):
    """With a discretisation error of second order, as the grid has."""

    problem: Problem
    formula: Callable
    roughness: float

    def predict(self, place, scale):
        times = self.problem.observations["time_h"].to_numpy()
        error = self.roughness * times / 8 / scale**2
        return self.formula(times, *self.problem.values(place).values()) + error


def table(values, times=TIMES, sd=np.nan, quantity="hybrid"):
    rows = {"experiment": 0, "quantity": quantity, "time_h": times, "observed": values, "sd": sd}
    return pd.DataFrame(rows).assign(row=lambda found: found.index)


def fitted(formula, bounds, rows, roughness=0.0):
    parameters = tuple(Parameter(name, *each) for name, each in zip("ab", bounds, strict=False))
    problem = Problem(parameters, (), rows, starts=8, seed=0)
    found = estimate(Formula(weigh(rows), problem, formula, roughness), Tasks(None, Record()))
    estimates = findings.estimates(found)
    return found, estimates, " ".join(findings.cautions(found, estimates))


def line(t, a, b):
    return a + b * t


def limits(estimates):
    return estimates[["lower", "value", "upper"]].to_numpy()


def regression(times, values):
    found = stats.linregress(times, values)
    design = np.c_[np.ones(len(times)), times]
    return np.c_[[found.intercept, found.slope]], np.sqrt(np.diag(np.linalg.inv(design.T @ design)))


def test_a_given_sd_gives_the_normal_interval_whatever_the_coarse_models_error():
    found, estimates, cautions = fitted(line, [(0, 1), (0.001, 1)], table(LINE, sd=0.01), 0.001)
    best, errors = regression(TIMES, LINE - 0.001 * TIMES / 8)
    widths = np.outer(1.96 * 0.01 * errors, [-1, 0, 1])
    assert (np.abs(limits(estimates) - best - widths) < 0.03 * widths[:, 2:]).all()
    assert (cautions, set(estimates["status"])) == ("", {"identified"})
    assert found.objective.weights.aic(10, 2) == 14


def test_an_sd_from_the_residuals_gives_students_interval():
    found, estimates, cautions = fitted(line, [(0, 1), (0, 1)], table(LINE))
    exact = stats.linregress(TIMES, LINE)
    width = stats.t.ppf(0.975, 6) * exact.stderr
    assert limits(estimates)[1] == pytest.approx(
        exact.slope + width * np.r_[-1:2], abs=0.03 * width
    )
    assert found.best.chi_square == pytest.approx(6, abs=0.05)
    assert "one sd was estimated" in cautions


def test_replicates_give_one_pooled_sd():
    times, values = np.r_[TIMES, TIMES], np.r_[LINE + 0.01, LINE - 0.01]
    weights = weigh(table(values, times))
    assert weights.sd == pytest.approx(0.01 * np.sqrt(2))
    assert weights.threshold == pytest.approx(stats.f.ppf(0.95, 1, 8))
    counts = weigh(table(np.r_[110 * TIMES, 100 * TIMES], times, quantity="cells"))
    assert counts.residuals(100 * times)[:8] == pytest.approx(np.sqrt(2))
    assert set(weigh(table(np.r_[LINE, LINE], times)).source) == {"residuals"}


def test_shares_that_add_up_to_one_count_once():
    both = pd.concat(
        [table(LINE, sd=0.01), table(1 - LINE, sd=0.01, quantity="epithelial+mesenchymal")]
    )
    once, twice = weigh(table(LINE, sd=0.01)), weigh(both.reset_index(drop=True))
    assert twice.threshold == pytest.approx(2 * once.threshold)


def test_a_product_identifies_neither_factor():
    _, estimates, cautions = fitted(
        lambda t, a, b: a * b * t, [(0.1, 0.5)] * 2, table(0.05 * TIMES, sd=0.01)
    )
    assert set(estimates["status"]) == {"not identified"}
    assert limits(estimates)[:, ::2] == pytest.approx(np.array([[0.1, 0.5]] * 2))
    assert "a is not identified" in cautions


def test_a_bound_and_a_poor_fit_are_named():
    _, estimates, cautions = fitted(line, [(0, 1), (0, 0.03)], table(LINE, sd=0.01))
    assert estimates["status"].tolist() == ["identified", "on its upper bound"]
    assert "b sits on its upper bound" in cautions
    assert "the fit is poor" in cautions


def test_a_rate_beyond_measurement_has_one_limit():
    rise = lambda t, a: 0.5 * (1 - np.exp(-a * t))
    _, estimates, _ = fitted(rise, [(0.1, 30)], table(rise(TIMES, 4), sd=0.02))
    assert estimates["status"].item() == "no upper limit"
    assert estimates["lower"].item() == pytest.approx(-np.log(np.exp(-4) + 1.96 * 0.04), rel=0.02)


def test_a_second_optimum_is_reported_and_within_the_interval():
    mirror = lambda t, a, b: a + b**2 * t
    found, estimates, cautions = fitted(mirror, [(0, 1), (-1, 1)], table(LINE, sd=0.01))
    assert len(found.others) == 1
    assert "another optimum is as good" in cautions
    assert estimates["lower"][1] == pytest.approx(-estimates["upper"][1], rel=0.005)


def test_a_coarse_mesh_is_caught_at_the_finer_resolution():
    assert "raise solver.refine" in fitted(line, [(0, 1), (0, 1)], table(LINE, sd=0.01), 0.03)[2]


def test_where_the_model_fails_the_interval_is_open():
    def partial(t, a, b):
        if b > 0.051:
            raise InputError("absent")
        return line(t, a, b)

    _, estimates, _ = fitted(partial, [(0, 1), (0, 0.1)], table(LINE, sd=0.01))
    assert estimates["status"][1] == "no upper limit"
    with pytest.raises(InputError, match="runs nowhere within the bounds: absent"):
        fitted(partial, [(0, 1), (0.06, 0.1)], table(LINE, sd=0.01))
