"""The search and its intervals, on models whose answers are known in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from emtpop import InputError
from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.fitting.estimation.deterministic import estimate
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import Objective
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.report import findings
from emtpop.fitting.search.tasks import Record, Tasks
from emtpop.fitting.statistics.weights import weigh
from emtpop.tables.vocabulary import Vocabulary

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
    found = pd.DataFrame(rows)
    return Vocabulary(phenotypes=PHENOTYPES).explained(found.assign(n=np.nan, row=found.index))


def fitted(formula, bounds, rows, roughness=0.0):
    parameters = tuple(Parameter(name, *each) for name, each in zip("ab", bounds, strict=False))
    problem = Problem(parameters, (), rows, starts=8, seed=0)
    found = estimate(Formula(weigh(rows), problem, formula, roughness), Tasks(None, Record()))
    estimates = findings.estimates(found)
    return found, estimates, " ".join(findings.warnings(found))


def line(t, a, b):
    return a + b * t


def limits(estimates):
    return estimates[["lower", "value", "upper"]].to_numpy()


def regression(times, values):
    found = stats.linregress(times, values)
    design = np.c_[np.ones(len(times)), times]
    return np.c_[[found.intercept, found.slope]], np.sqrt(np.diag(np.linalg.inv(design.T @ design)))


def test_a_given_sd_gives_the_normal_interval_whatever_the_coarse_models_error():
    found, estimates, warnings = fitted(line, [(0, 1), (0.001, 1)], table(LINE, sd=0.01), 0.001)
    best, errors = regression(TIMES, LINE - 0.001 * TIMES / 8)
    widths = np.outer(1.96 * 0.01 * errors, [-1, 0, 1])
    assert (np.abs(limits(estimates) - best - widths) < 0.03 * widths[:, 2:]).all()
    assert (warnings, set(estimates["status"])) == ("", {"identified"})
    assert found.objective.weights.aic(np.ones(8), 2) == 12


def test_an_sd_from_the_residuals_gives_students_interval():
    found, estimates, warnings = fitted(line, [(0, 1), (0, 1)], table(LINE))
    exact = stats.linregress(TIMES, LINE)
    width = stats.t.ppf(0.975, 6) * exact.stderr
    assert limits(estimates)[1] == pytest.approx(
        exact.slope + width * np.r_[-1:2], abs=0.03 * width
    )
    assert found.best.chi_square == pytest.approx(6, abs=0.05)
    assert "one sd was estimated" in warnings


def test_replicates_give_one_pooled_sd():
    times, values = np.r_[TIMES, TIMES], np.r_[LINE + 0.01, LINE - 0.01]
    weights = weigh(table(values, times))
    assert weights.sd == pytest.approx(0.01 * np.sqrt(2))
    found = fitted(line, [(0, 1), (0, 1)], table(values, times))[0]
    assert found.thresholds == pytest.approx([stats.f.ppf(0.95, 1, 8)] * 2)
    counts = weigh(table(np.r_[110 * TIMES, 100 * TIMES], times, quantity="cells"))
    assert counts.residuals(100 * times)[:8] == pytest.approx(np.sqrt(2))
    assert set(weigh(table(np.r_[LINE, LINE], times)).source) == {"residuals"}


def test_shares_that_add_up_to_one_count_once():
    both = pd.concat(
        [table(LINE, sd=0.01), table(1 - LINE, sd=0.01, quantity="epithelial+mesenchymal")]
    )
    _, once, _ = fitted(line, [(0, 1), (0, 1)], table(LINE, sd=0.01))
    sign = np.repeat([1, -1], 8)
    complements = lambda t, a, b: 0.5 + sign * (line(t, a, b) - 0.5)
    _, twice, warnings = fitted(complements, [(0, 1), (0, 1)], both.reset_index(drop=True))
    assert limits(twice) == pytest.approx(limits(once), rel=1e-4)
    assert "add up to one" in warnings


def test_a_product_identifies_neither_factor():
    _, estimates, warnings = fitted(
        lambda t, a, b: a * b * t, [(0.1, 0.5)] * 2, table(0.05 * TIMES, sd=0.01)
    )
    assert set(estimates["status"]) == {"not identified"}
    assert limits(estimates)[:, ::2] == pytest.approx(np.array([[0.1, 0.5]] * 2))
    assert "a is not identified" in warnings


def test_a_bound_and_a_poor_fit_are_named():
    _, estimates, warnings = fitted(line, [(0, 1), (0, 0.03)], table(LINE, sd=0.01))
    assert estimates["status"].tolist() == ["limited by other bounds", "on its upper bound"]
    assert "b sits on its upper bound" in warnings
    assert "the fit is poor" in warnings


def test_a_rate_beyond_measurement_has_one_limit():
    rise = lambda t, a: 0.5 * (1 - np.exp(-a * t))
    _, estimates, _ = fitted(rise, [(0.1, 30)], table(rise(TIMES, 4), sd=0.02))
    assert estimates["status"].item() == "no upper limit"
    assert estimates["lower"].item() == pytest.approx(-np.log(np.exp(-4) + 1.96 * 0.04), rel=0.02)


def test_a_second_optimum_is_reported_and_within_the_interval():
    mirror = lambda t, a, b: a + b**2 * t
    found, estimates, warnings = fitted(mirror, [(0, 1), (-1, 1)], table(LINE, sd=0.01))
    assert len(found.others) == 1
    assert "another optimum is as good" in warnings
    assert estimates["lower"][1] == pytest.approx(-estimates["upper"][1], rel=0.005)


def test_a_coarse_mesh_is_caught_at_the_finer_resolution():
    assert "raise solver.refine" in fitted(line, [(0, 1), (0, 1)], table(LINE, sd=0.01), 0.03)[2]


def failing_above(limit):
    def partial(t, a, b):
        if b > limit:
            raise InputError("absent")
        return line(t, a, b)

    return partial


def test_where_the_model_fails_the_interval_is_open():
    partial = failing_above(0.051)
    _, estimates, warnings = fitted(partial, [(0, 1), (0, 0.1)], table(LINE, sd=0.01))
    assert estimates["upper"][1] == pytest.approx(0.051, abs=1e-4)
    assert "b may reach further than its interval" in warnings
    assert "is where the model fails: absent" in warnings
    assert estimates["status"][1] == "no upper limit"
    with pytest.raises(InputError, match="runs nowhere within the bounds: absent"):
        fitted(partial, [(0, 1), (0.06, 0.1)], table(LINE, sd=0.01))


def test_a_profile_crosses_a_band_in_which_the_model_fails():
    def holed(t, a, b):
        if 0.0502 < b < 0.0515:
            raise InputError("unsettled")
        return line(t, a, b)

    _, estimates, warnings = fitted(holed, [(0, 1), (0, 0.1)], table(LINE, sd=0.01))
    best, errors = regression(TIMES, LINE)
    assert estimates["upper"][1] == pytest.approx(best[1, 0] + 0.0196 * errors[1], abs=1e-4)
    assert "b may" not in warnings


def test_a_profile_follows_a_valley_that_only_another_profile_finds():
    """Where b is near 1 it takes over from a, but nothing leads there from b near 0."""
    predicted = lambda t, a, b: np.where(t == 1, a + 0.3 * np.clip(10 * b - 8, 0, 1), 0.01 * b)
    rows = table([0.5, 0], TIMES[:2], sd=0.01)
    _, estimates, _ = fitted(predicted, [(0, 1), (0, 1)], rows)
    assert estimates["lower"][0] == pytest.approx(0.2 - 0.01 * np.sqrt(3.84 - 0.81), abs=0.002)


@pytest.mark.parametrize("upper", [0.1, 1000])
def test_the_status_does_not_depend_on_distant_bounds(upper):
    _, estimates, warnings = fitted(line, [(0, 1), (0, upper)], table(LINE, sd=0.01))
    best, errors = regression(TIMES, LINE)
    assert limits(estimates) == pytest.approx(best + np.outer(0.0196 * errors, [-1, 0, 1]), 1e-3)
    assert (warnings, set(estimates["status"])) == ("", {"identified"})


def test_one_measurement_identifies_neither_of_two_keys():
    rows = table([0.5], TIMES[:1], sd=0.01)
    _, estimates, warnings = fitted(line, [(0.1, 0.9), (0.1, 0.2)], rows)
    assert estimates["status"].tolist() == ["limited by other bounds", "not identified"]
    assert limits(estimates)[0, ::2] == pytest.approx([0.3 - 0.0196, 0.4 + 0.0196], abs=0.001)
    assert "too few data: 1 distinct measurement" in warnings
    assert warnings.count("is where b meets a bound") == 2


def test_a_bound_of_zero_is_a_true_limit_to_other_keys():
    rows = table(0.05 * TIMES - 0.02, sd=0.01)
    assert fitted(line, [(0, 1), (0, 1)], rows)[1]["status"][1] == "identified"


def test_an_sd_loses_freedom_only_to_the_keys_that_its_measurements_determine():
    """a is the mean share, and b the mean of three counts with no sd."""
    counts, means = np.array([100, 120, 90]), lambda t, a, b: np.where(t < 10, a, b)
    shares = table(np.full(8, 0.3), sd=0.01)
    rows = pd.concat([shares, table(counts, [10, 11, 12], quantity="cells")], ignore_index=True)
    _, estimates, _ = fitted(means, [(0, 1), (10, 1000)], rows)
    exact = np.exp(stats.ttest_1samp(np.log(counts), 0).confidence_interval())
    assert limits(estimates)[1, ::2] == pytest.approx(exact, rel=0.005)
    assert estimates["upper"][0] == pytest.approx(0.3 + 0.0196 / np.sqrt(8), abs=1e-4)
    _, estimates, warnings = fitted(means, [(0, 1), (10, 1000)], rows[:9])
    assert "too few to estimate one" in warnings
    assert estimates["upper"][1] > 2 * estimates["lower"][1]


def test_an_end_is_open_if_the_model_fails_where_the_other_key_would_go():
    _, estimates, warnings = fitted(failing_above(0.0505), [(0, 1), (0, 0.1)], table(LINE, sd=0.01))
    assert estimates["status"][0] == "no lower limit"
    assert "a may reach further than its interval: its lower end" in warnings


def test_a_duplicate_that_agrees_by_luck_does_not_override_the_other_data():
    lucky = table([0.32, 0.3201], [9, 9], quantity="mesenchymal")
    rows = pd.concat([table(np.full(8, 0.3), sd=0.002), lucky], ignore_index=True)
    _, estimates, warnings = fitted(lambda t, a: a + 0 * t, [(0, 1)], rows)
    assert estimates["lower"].item() < 0.3 < estimates["value"].item() < 0.301
    assert "its sd was raised" in warnings
    assert weigh(lucky).sd == pytest.approx(np.std([0.32, 0.3201], ddof=1))
