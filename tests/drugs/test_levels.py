"""The level of a drug under a protocol, and rates that follow it."""

import numpy as np
import pytest
from scipy.integrate import quad

from emtpop import Scenario
from emtpop.engine.equations.symbolic.formulas import drug_level
from emtpop.engine.model.drugs.laws import Law, rate_table
from emtpop.engine.model.drugs.levels import drug_course
from emtpop.engine.model.events import doses_of
from emtpop.scenario.culture.formulas import formula_of


def course(drug, protocol, times):
    scenario = Scenario(drugs={"c": drug}, protocol=protocol, hours=times[-1])
    assert len(scenario.plan.variants) == 1
    return drug_course(scenario.medium, doses_of(scenario.plan.events), np.array(times, float))


def test_daily_doses_add_up_as_a_geometric_series():
    days = np.arange(3651)
    series, _ = course({"half_life": 8}, [{"every": 24, "dose": {"c": 8}}], 24 * days)
    troughs = 8 * (1 - 8.0**-days) / 7
    assert series["c"] == pytest.approx(troughs, rel=1e-12)
    assert series["c_exposure"] == pytest.approx((8 * days - troughs) * 8 / np.log(2), rel=1e-11)


def test_a_level_for_a_while_ends_as_if_it_had_never_been_set():
    protocol = [
        {"at": 10, "for": 20, "set": {"drugs.c.level": 5}},
        {"at": 20, "for": 20, "set": {"drugs": {"c": {"level": 7}}}},
        {"at": 25, "dose": {"c": 2}},
        {"at": 50, "set": {"drugs.c.level": 0}},
    ]
    series, points = course({"level": 1}, protocol, [0, 10, 15, 22, 35, 45, 60])
    assert series["c"].tolist() == [1, 1, 5, 7, 9, 3, 0]
    assert series["c_exposure"][-1] == 10 * 1 + 10 * 5 + 5 * 7 + 15 * 9 + 10 * 3
    assert points["c"][-2:] == [(50, 3), (50, 0)]


def test_fresh_medium_restores_a_drug_that_decays():
    series, _ = course({"half_life": 24}, [{"every": 48, "set": {"drugs.c.level": 4}}], [0, 24, 96])
    assert series["c"] == pytest.approx([0, 2, 1])


@pytest.mark.parametrize("text", ["c / (1 + c)", "c^40 / (1 + c^40)", "max(c - 2, 0)", "c^0.1"])
@pytest.mark.parametrize("half_life", [0.01, 8, 1e4])
def test_the_mean_of_a_rate_agrees_with_quadrature(text, half_life):
    law, decay = Law(formula_of(text, {"c": drug_level(0)}), "kill"), np.log(2) / half_life
    kinks = [time for time in half_life * np.array([2, 3, 10, 100]) if time < 20]
    exact, _ = quad(lambda t: law.at([8 * np.exp(-decay * t)]), 0, 20, points=kinks, limit=200)
    means = rate_table((law, 0.5), (8.0,), (decay,), 24.0).mean(0, 20)
    assert means == pytest.approx([exact / 20, 0.5], rel=1e-6)
