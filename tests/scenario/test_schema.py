import pickle

import numpy as np
import pytest

from emtpop import InputError, Scenario, simulate
from emtpop.scenario.base import with_overrides


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"noise_z": 1}, ["noise_z", "did you mean 'noise_x'"]),
        ({"network": {"zeb_dekay": 1}}, ["network", "did you mean 'zeb_decay'"]),
        ({"capacity": 10}, ["capacity", "does not apply"]),
        ({"model": "pop"}, ["model", "population"]),
        ({"death": -1e-7}, ["death", "greater than or equal to 0"]),
        ({"growth": {"hybrid": -0.01}}, ["growth.hybrid"]),
        ({"growth": "r4"}, ["growth", "r1, r2, r3"]),
        ({"noise_x": float("nan")}, ["noise_x", "finite"]),
        ({"noise_x": True}, ["noise_x", "number"]),
        ({"noise_x": None}, ["noise_x", "nothing"]),
        ({"snail_mean": 100_000}, ["snail_mean", "outside domain.snail"]),
        ({"snail_mean": 2e5, "snail_schedule": [[0, 2e5]]}, ["snail_mean", "snail_schedule"]),
        ({"snail_schedule": [[5, 2e5], [4, 21e4]]}, ["snail_schedule", "rise"]),
        ({"snail_schedule": [[5, 2e5]] * 3}, ["snail_schedule", "three"]),
        ({"solver": {"accuracy": 0}}, ["solver.accuracy"]),
        ({"initial": [{"x": [0, 30_000], "snail": [16e4, 17e4]}]}, ["initial[0].x", "outside"]),
        ({"initial": [{"x": [5, 1], "snail": [16e4, 17e4]}]}, ["initial[0].x", "below"]),
        ({"initial": [{"x": [1, 5]}]}, ["initial[0].snail", "required"]),
        ({"initial": []}, ["initial"]),
        ({"initial": "epo"}, ["initial", "epi"]),
        ({"domain": 3}, ["domain"]),
        ({"phenotypes": {"hybrid_from": 20_000}}, ["phenotypes", "below"]),
        ({"output_every": 0.001}, ["output_every", "limit"]),
        ({"solver": "grit"}, ["solver", "grid"]),
        ({"solver": {"name": "particle", "n": 2.5}}, ["solver.n"]),
        ({"solver": {"name": "grid", "n": 20}}, ["solver", "'n'"]),
        ({"model": "entropy_growth", "growth": {"law": "hill", "slope": 1}}, ["growth", "slope"]),
        ({"model": "advection", "initial": {"x": [1]}}, ["initial.x"]),
        ({"model": "advection", "epigenetics": "maybe"}, ["epigenetics"]),
    ],
)
def test_bad_settings_get_one_line_that_names_the_key(settings, words):
    with pytest.raises(InputError) as error:
        Scenario(**settings)
    assert "\n" not in str(error.value)
    assert all(word in str(error.value) for word in words), error.value


@pytest.mark.parametrize("model", ["population", "entropy_growth", "advection"])
def test_a_scenario_is_complete_frozen_and_portable(model):
    scenario = Scenario(model=model)
    assert isinstance(scenario, Scenario)
    assert Scenario(**scenario.model_dump()) == scenario == pickle.loads(pickle.dumps(scenario))
    with pytest.raises(ValueError, match="frozen"):
        scenario.hours = 1


def test_short_and_long_forms_are_the_same():
    assert Scenario(growth="R2") == Scenario(growth={"mesenchymal": 0.0091})
    assert Scenario(initial="Epi") == Scenario(initial={"x": ["20K", "25K"], "snail": [16e4, 18e4]})
    assert Scenario(death=1e-6) == Scenario(
        death=dict.fromkeys(["epithelial", "hybrid", "mesenchymal"], "1e-6")
    )
    assert Scenario(noise_x=np.int64(2000)) == Scenario(noise_x="2_000")


def test_overrides_reach_inside_short_forms(params):
    changes = {"growth.hybrid": 0.001, "solver.n": 30, "snail_schedule": [[0, 2e5]]}
    base = {"growth": "r2", "solver": "particle", "snail_mean": 19e4}
    scenario = Scenario(**with_overrides(base, changes, params))
    assert (scenario.growth.hybrid, scenario.growth.mesenchymal) == (0.001, 0.0091)
    assert (scenario.solver.name, scenario.solver.n, scenario.snail_mean) == ("particle", 30, None)


def test_replace_validates_and_reaches_inner_keys():
    usual = Scenario(growth="r2")
    changed = usual.replace(hours="2K", snail_schedule=[[0, 2e5]], **{"growth.hybrid": 0.001})
    growth = {"hybrid": 0.001, "mesenchymal": 0.0091}
    assert changed == Scenario(hours=2000, snail_schedule=[[0, 2e5]], growth=growth)
    assert changed.replace(snail_mean=19e4, solver="particle").solver.n == 20
    for bad in ({"hours": -5}, {"houres": 5}, {"model": "advection"}):
        with pytest.raises(InputError, match=next(iter(bad))):
            usual.replace(**bad)


def test_replace_changes_the_settings_as_they_were_written():
    wider = {"domain": {"x": [0, 30_000]}}
    assert Scenario(initial="uni").replace(**wider) == Scenario(initial="uni", **wider)
    assert Scenario(initial="mes").replace(**{"initial.0.share": 3}).initial[0].share == 3
    copied = Scenario(hours=24).model_copy(update={"hours": 48.0})
    assert copied.replace(noise_x=5) == Scenario(hours=48, noise_x=5)


def test_a_rate_by_phenotype_is_frozen_too():
    with pytest.raises(AttributeError):
        Scenario().growth.hybrid = 1


@pytest.mark.parametrize("bad", [{"hours": -5}, {"houres": 5}, {"snail_mean": 1}])
def test_simulate_refuses_what_pydantic_copied_unchecked(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        simulate(Scenario().model_copy(update=bad))


def test_an_unchecked_copy_that_is_valid_runs():
    copy = Scenario().model_copy(update={"hours": 24, "growth": "r2"})
    assert simulate(copy).identical(simulate(Scenario(hours=24, growth="r2")))
