"""Thresholds and the test of fit, against textbook formulas and seeded simulations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.fitting.statistics.inference import lack_of_fit, thresholds
from emtpop.fitting.statistics.weights import weigh
from emtpop.tables.vocabulary import Vocabulary

TIMES = np.arange(1.0, 7)
THRICE = np.repeat(TIMES, 3)
SETS = 1000
NORMAL = stats.chi2.ppf(0.95, 1)


def table(times, values, **more):
    rows = {"experiment": 0, "quantity": "hybrid", "time_h": times, "observed": values}
    found = pd.DataFrame(rows | {"sd": np.nan, "n": np.nan} | more)
    return Vocabulary(phenotypes=PHENOTYPES).explained(found.assign(row=found.index))


def joined(*tables):
    return weigh(pd.concat(tables, ignore_index=True))


def line(times):
    return np.c_[np.ones(len(times)), times]


def regress(weights, design):
    """The estimates, residuals and slopes of weighted least squares."""
    slopes, values = design / weights.sd[:, None], weights.observed / weights.sd
    best = np.linalg.lstsq(slopes, values)[0]
    return best, values - slopes @ best, slopes


def chance(weights, design):
    return lack_of_fit(weights, *regress(weights, design)[1:]).p_value


def bent(random, bend, sd=0.01):
    return 0.2 + 0.05 * THRICE + bend * (THRICE - 3.5) ** 2 + random.normal(0, sd, 18)


def test_replicates_give_the_f_test_of_lack_of_fit_against_pure_error():
    times, values = THRICE[1:], bent(np.random.default_rng(0), 0.002)[1:]
    pure = sum(values[times == t].var() * (times == t).sum() for t in TIMES)
    lack = np.polyfit(times, values, 1, full=True)[1].item() - pure
    weights = weigh(table(times, values))
    found = lack_of_fit(weights, *regress(weights, line(times))[1:])
    ratio = (lack / 4) / (pure / 11)
    assert found == pytest.approx((4 * ratio, 4, 11, stats.f.sf(ratio, 4, 11)))


def test_known_sds_give_the_chi_square_test():
    weights = weigh(table(THRICE, bent(np.random.default_rng(0), 0.001), sd=0.01))
    _, residuals, slopes = regress(weights, line(THRICE))
    exact = stats.chi2.sf(residuals @ residuals, 16)
    assert lack_of_fit(weights, residuals, slopes).p_value == pytest.approx(exact)


def test_columns_with_their_own_scatter_give_welchs_analysis_of_variance():
    random, n = np.random.default_rng(0), np.array([3, 5, 4, 8])
    groups = [random.normal(0.3, 0.01 * count, count) for count in n]
    means, w = np.array([(each.mean(), stats.sem(each) ** -2) for each in groups]).T
    spread = ((1 - w / w.sum()) ** 2 / (n - 1)).sum()
    ratio = w @ (means - w @ means / w.sum()) ** 2 / 3 / (1 + 4 * spread / 15)
    weights = joined(*(table(np.ones(len(g)), g, experiment=i) for i, g in enumerate(groups)))
    exact = stats.f.sf(ratio, 3, 15 / (3 * spread))
    assert chance(weights, np.ones((20, 1))) == pytest.approx(exact)


def test_means_with_equal_errors_conclude_as_their_replicates_do():
    means, error = bent(np.random.default_rng(0), 0.004)[::3], 0.01 / np.sqrt(3)
    summed_up = weigh(table(TIMES, means, sd=error, n=3))
    raw = weigh(table(THRICE, (means[:, None] + [-0.01, 0, 0.01]).ravel()))
    assert chance(summed_up, line(TIMES)) == pytest.approx(chance(raw, line(THRICE)))
    found = thresholds(summed_up, regress(summed_up, line(TIMES))[2])
    assert found == pytest.approx([stats.f.ppf(0.95, 1, 12)] * 2)


def test_a_difference_of_two_means_gets_welchs_interval():
    first, second = np.array([0.31, 0.35, 0.30]), np.array([0.5, 0.62, 0.41, 0.55, 0.47])
    weights = joined(table(np.ones(3), first), table(np.ones(5), second, experiment=1))
    slopes = regress(weights, np.c_[np.ones(8), np.arange(8) >= 3])[2]
    freedom = stats.ttest_ind(first, second, equal_var=False).df
    assert thresholds(weights, slopes) == pytest.approx(stats.t.ppf(0.975, [2, freedom]) ** 2)


def test_data_that_do_not_inform_a_parameter_do_not_widen_its_interval():
    weights = joined(
        table(TIMES, 0.3, sd=0.01),
        table(np.ones(2), [100, 110], experiment=1, quantity="cells"),
        table(TIMES, 0.4, sd=0.01, experiment=2),
        table(TIMES, 0.6, sd=0.01, experiment=2, quantity="epithelial+mesenchymal"),
    )
    slopes = np.repeat(np.eye(3), [6, 2, 12], axis=0) * 100
    exact = NORMAL, stats.t.ppf(0.975, 1) ** 2, 2 * NORMAL
    assert thresholds(weights, slopes) == pytest.approx(exact)


def test_a_column_that_repeats_another_changes_no_conclusion():
    """With time across the columns, so that one row holds several samples."""
    values, row = bent(np.random.default_rng(1), 0.002), np.tile([1, 2, 3], 6)
    once = table(THRICE, values).assign(row=row)
    twice = joined(
        once, table(THRICE, 1 - values, quantity="epithelial+mesenchymal").assign(row=row)
    )
    _, residuals, slopes = regress(weigh(once), line(THRICE))
    doubled = np.r_[residuals, -residuals], np.r_[slopes, -slopes]
    assert lack_of_fit(twice, *doubled) == pytest.approx(
        lack_of_fit(weigh(once), residuals, slopes)
    )
    assert thresholds(twice, doubled[1]) == pytest.approx([2 * stats.f.ppf(0.95, 1, 12)] * 2)


def test_a_column_that_is_the_sum_of_two_others_repeats_them():
    columns = {"hybrid": 0.1, "mesenchymal": 0.2, "hybrid+mesenchymal": 0.3}
    tables = [table(TIMES, value, sd=0.01, quantity=name) for name, value in columns.items()]
    assert joined(*tables).repeats == pytest.approx(1.5)
    assert joined(*tables[:2], tables[2].assign(observed=0.32)).repeats == pytest.approx(1)


def test_a_count_without_an_sd_does_not_hide_a_poor_fit_to_shares():
    weights = joined(table(TIMES, 0.3, sd=0.01), table(TIMES[:2], [100, 200], quantity="cells"))
    found = lack_of_fit(weights, np.full(8, 2.0), np.repeat(np.eye(2), [6, 2], axis=0))
    assert found.p_value == pytest.approx(stats.chi2.sf(24, 5))


def simulated(kind, bend=0.0):
    """The weights and designs of noisy lines with three replicates at each of six times."""
    random, sds = np.random.default_rng(0), [0.01, 0.03] if kind == "two columns" else [0.01]
    usual = joined(*(table(THRICE, bent(random, 0), experiment=i) for i in range(len(sds))))
    for _ in range(SETS):
        values = np.array([bent(random, bend, sd).reshape(6, 3) for sd in sds])
        if kind == "means":
            errors = np.sqrt(values[0].var(axis=1, ddof=1) / 3)
            yield weigh(table(TIMES, values[0].mean(axis=1), sd=errors, n=3)), line(TIMES)
        else:  # much faster than to weigh each, and the tests above show that it is the same
            sd = np.sqrt(values.var(axis=2, ddof=1).mean(axis=1)).repeat(18)
            weights = replace(usual, observed=values.ravel(), sd=sd)
            yield weights, np.tile(line(THRICE), (len(sds), 1))


def as_often_as(chance):
    """Within three standard errors."""
    return pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / SETS))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["one column", "two columns", "means"])
def test_size_and_coverage(kind):
    rejected, covered = [], []
    for weights, design in simulated(kind):
        best, residuals, slopes = regress(weights, design)
        rise = (best[1] - 0.05) ** 2 / np.linalg.inv(slopes.T @ slopes)[1, 1]
        covered.append(rise < thresholds(weights, slopes)[1])
        rejected.append(lack_of_fit(weights, residuals, slopes).p_value < 0.05)
    assert (np.mean(rejected), np.mean(covered)) == (as_often_as(0.05), as_often_as(0.95))


@pytest.mark.slow
@pytest.mark.parametrize(("bend", "level"), [(0.002, 0.05), (0.004, 0.05), (0.004, 0.001)])
def test_the_power_is_that_of_the_noncentral_f_distribution(bend, level):
    squares = (THRICE - 3.5) ** 2
    exact = stats.ncf.sf(stats.f.isf(level, 4, 12), 4, 12, 18 * np.var(bend * squares / 0.01))
    found = np.mean([chance(*each) < level for each in simulated("one column", bend)])
    assert found == as_often_as(exact)
