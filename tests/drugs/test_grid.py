"""Drugs on the grid, against quadrature and ordinary differential equations."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from emtpop import Axis, Box, InputError, Scenario
from emtpop.engine.equations.symbolic.formulas import drug_level
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.drugs.levels import Dose, Drug
from emtpop.engine.model.events import Change, Event
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.grid.levels import Levels
from emtpop.engine.solvers.grid.solver import Grid
from emtpop.engine.solvers.grid.transport import Transport
from emtpop.results.views import warnings_of
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.run import compute

COARSE = {"cells": [24, 24]}
# Cells that stay where they began, unless they jump.
STILL = {"noise_x": 0, "noise_snail": 0, "relaxation_rate": 0, "snail_half_life": 1e9}
EPITHELIAL = {"x": ["20K", "21K"], "snail": ["190K", "200K"]}
MESENCHYMAL = {"x": ["1K", "2K"], "snail": ["230K", "240K"]}


def run(solver=COARSE, **keys):
    return compute(Scenario(solver=solver, **keys))


def daily(half_life, dose=4):
    return {
        "drugs": {"c": {"half_life": half_life}},
        "protocol": [{"every": 24, "dose": {"c": dose}}],
    }


def under_daily_doses(change, start, half_life, days, dose=4):
    """The state at each day's end, where `change(state, level)` is its derivative."""

    def with_level(_, y):
        return *change(y[:-1], max(y[-1], 0)), -np.log(2) / half_life * y[-1]

    found = [np.r_[start, 0.0]]
    for _ in range(days):
        dosed = np.r_[found[-1][:-1], found[-1][-1] + dose]
        found.append(solve_ivp(with_level, (0, 24), dosed, rtol=1e-10, atol=1e-12).y[:, -1])
    return np.transpose(found)[:-1]


@pytest.mark.parametrize("reduction", ["paper", "slow_manifold"])
@pytest.mark.parametrize(("half_life", "hill", "top"), [(8, 1, 0.08), (0.1, 1, 3), (5, 40, 0.1)])
def test_a_kill_that_is_the_same_for_all_has_its_integral(reduction, half_life, hill, top):
    kill = f"{top} * c^{hill} / (1 + c^{hill})"
    keys = {"growth": 0.02, "death": 0, "kill": kill, "hours": 72, **daily(half_life)}
    result = run(reduction=reduction, **keys)

    def killing(time, peak):
        return top * (1 - 1 / (1 + (peak * 2 ** (-time / half_life)) ** hill))

    peaks = 4 * np.cumsum(2 ** (-24 * np.arange(3) / half_life))
    killed = [quad(killing, 0, 24, (peak,), points=[2 * half_life])[0] for peak in peaks]
    expected = 100 * np.exp(np.cumsum(0.02 * 24 - np.array(killed)))
    assert result.cells.values[1:] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("half_life", [0.1, 8])
def test_labelled_cells_that_compete_under_a_drug_follow_lotka_and_volterra(half_life):
    result = run(
        initial=[EPITHELIAL | {"label": "green"}, MESENCHYMAL | {"share": 3}],
        initial_cells=20_000,
        growth={"epithelial": "0.03 / (1 + c^2)", "mesenchymal": "0.02 * c / (1 + c)"},
        death={"epithelial": 1e-6, "mesenchymal": 2e-6},
        kill={"epithelial": f"{0.1 / half_life} * c"},
        competition={"epithelial": {"mesenchymal": 1.5}},
        hours=120,
        **STILL,
        **daily(half_life),
    )

    def change(n, c):
        e, m = n
        own = 0.03 / (1 + c**2) - 0.1 / half_life * c
        return e * (own - 1e-6 * (e + 1.5 * m)), m * (0.02 * c / (1 + c) - 2e-6 * (e + m))

    e, m = under_daily_doses(change, [5000, 15_000], half_life, 5)
    for name, exact in (("cells", e + m), ("green_cells", e), ("epithelial", e / (e + m))):
        assert result[name].values == pytest.approx(exact, rel=2e-3)
        assert (abs(result[name] - exact) <= result[f"{name}_error"]).all()


@pytest.mark.parametrize(
    ("half_life", "jump_rate", "jumping"),
    [
        (8, {}, lambda c: [0.04 / (1 + c)] * 3),
        (8, {"epithelial": "2 * c", "hybrid": 0}, lambda c: [0.04 / (1 + c), 0, 2 * c]),
        (0.1, "0.5 + 40 * c", lambda c: [0.5 + 40 * c] * 3),
    ],
)
def test_jumps_follow_their_own_rate_or_else_that_of_division(half_life, jump_rate, jumping):
    """Jumps far wider than the domain land anywhere alike, so three numbers tell all."""
    noise, lengths = 1e6, np.array([5000, 10_000, 10_000])
    result = run(
        initial=[EPITHELIAL],
        growth="0.04 / (1 + c)",
        death=0,
        kill={"epithelial": f"{0.2 / half_life} * c"},
        hours=96,
        **{"jump_rate": jump_rate} if jump_rate else {},
        **STILL | {"noise_x": noise},
        **daily(half_life),
    )
    landing = lengths / (noise * np.sqrt(2 * np.pi))

    def change(n, c):
        jumps, kill = n * jumping(c), np.array([0, 0, 0.2 / half_life * c])
        return (0.04 / (1 + c) - kill) * n + landing * jumps.sum() - landing.sum() * jumps

    cells = under_daily_doses(change, [0, 0, 100], half_life, 4)
    assert result.cells.values == pytest.approx(cells.sum(axis=0), rel=5e-3)
    assert result.hybrid.values == pytest.approx(cells[1] / cells.sum(axis=0), rel=0.01)


@pytest.mark.parametrize("reduction", ["paper", "slow_manifold"])
@pytest.mark.parametrize(("half_life", "rise"), [(12, 8000), (0.1, 300_000)])
def test_the_mean_of_snail_follows_a_drug_that_decays(reduction, half_life, rise):
    result = run(
        {"cells": [12, 120], "step_fraction": 0.17},
        reduction=reduction,
        snail_mean=f"190000 + {rise} * c",
        snail_half_life=40,
        noise_snail=0,
        initial=[{"x": ["20K", "21K"], "snail": ["175K", "195K"]}],
        hours=96,
        **daily(half_life),
    )
    (exact,) = under_daily_doses(
        lambda snail, c: np.log(2) / 40 * (190_000 + rise * c - snail), [185_000], half_life, 4
    )
    masses = result.density * result.x_width * result.snail_width
    means = (masses * result.snail).sum(["x", "snail"]) / result.cells
    assert np.ptp(exact) > 8000
    assert means.values == pytest.approx(exact, abs=40)


@pytest.mark.parametrize(
    ("half_life", "hill", "top"), [(0.001, 1, 100), (0.1, 1, 2), (0.1, 30, 0.2), (6, 30, 0.05)]
)
def test_the_stated_error_covers_pulses_on_cells_that_move(half_life, hill, top):
    """Cells drift at a steady speed into the region where the drug kills."""
    axis = Axis("y", (0, 10), drift=0.05)
    power, decay = drug_level(0) ** hill, np.log(2) / half_life
    model = Culture(
        cell=cell_with_walls([axis], {"safe": (0, 5), "exposed": (5, 10)}),
        initial=[Box([(1, 5)])],
        kill_rate={"exposed": Law(top * power / (1 + power), "kill")},
        drugs=(Drug("c", 0, decay),),
    )
    doses = [Event(time, Change({0: 0}, Dose(levels={0: 4}))) for time in (0, 24, 48)]
    grid = Grid(cells=[100], step_fraction=0.17, refine=1)
    errors = grid.errors(Timeline(model, np.array([0, 72.0]), doses))

    def killing(time):
        return top * (1 - 1 / (1 + (4 * np.exp(-decay * time)) ** hill))

    def surviving(entry):
        spans = [(max(entry - dose, 0), min(24, 40 * half_life)) for dose in (0, 24, 48)]
        parts = (quad(killing, a, b, points=[2 * half_life])[0] for a, b in spans if a < b)
        return np.exp(-sum(parts))

    entries = np.unique([(0, 2 * half_life, min(24, 40 * half_life), 24) + np.c_[[0, 24, 48]]])
    exact = (sum(quad(surviving, *each)[0] for each in pairwise(entries)) + 8) / 80
    assert exact < 0.99
    assert abs(errors.of.cells[-1] - exact) < errors.measured["cells"][-1] < 0.01


def test_a_steady_level_is_the_same_as_its_numbers_and_as_a_set_of_them():
    keys = {"initial": "uni", "hours": 96}
    drugged = run(
        drugs={"c": {"level": 1}},
        growth={"hybrid": "0.02 / (1 + c)"},
        kill={"epithelial": "0.01 * c"},
        protocol=[{"at": 48, "set": {"drugs.c.level": 0}}],
        **keys,
    )
    written = run(
        growth={"hybrid": 0.01},
        kill={"epithelial": 0.01},
        protocol=[{"at": 48, "set": {"kill": 0, "growth.hybrid": 0.02}}],
        **keys,
    )
    assert drugged.density.values == pytest.approx(written.density.values, rel=1e-8, abs=1e-20)


@pytest.mark.slow
def test_a_stationary_start_has_settled_without_the_drug():
    keys = {"initial": "stationary", "noise_x": 3000, "hours": 24}
    drugged = run(
        drugs={"c": {"level": 2}},
        growth={"mesenchymal": "0.01 / (1 + c)"},
        kill={"epithelial": "0.05 * c"},
        **keys,
    )
    plain = run(growth={"mesenchymal": 0.01}, **keys)
    assert drugged.hybrid[0] == pytest.approx(float(plain.hybrid[0]), abs=2e-3)
    assert drugged.epithelial[-1] < 0.5 * plain.epithelial[-1]


def test_a_saved_run_goes_on_under_its_drug(tmp_path):
    keys = {"kill": {"epithelial": "0.1 * c / (1 + c)"}, "initial": "uni", **daily(8)}
    whole, half = run(hours=96, **keys), run(hours=48, **keys)
    half.save(tmp_path / "half")
    keys["drugs"]["c"]["level"] = float(half.c[-1])
    rest = run(hours=48, **keys | {"initial": {"saved": str(tmp_path / "half")}})
    assert rest.cells.values == pytest.approx(whole.cells.values[2:], rel=1e-6)


def test_the_errors_include_a_dose_that_was_too_close_to_call():
    keys = {"drugs": {"c": {"half_life": 8}}, "kill": {"hybrid": "0.01 * c"}, "initial": "uni"}
    dose = {"at": 24, "dose": {"c": 10}}
    dosed = run(protocol=[dose], hours=48, **keys)
    condition = {"when": {"hybrid_above": float(dosed.hybrid[1]) + 1e-6}}
    spared = run(protocol=[dose | condition], hours=48, **keys)
    assert any("too close to call" in each for each in warnings_of(spared))
    assert 10 < spared.cells[-1] - dosed.cells[-1] < spared.cells_error[-1]


@pytest.mark.parametrize(
    "keys", [{"kill": "0.001 * c", **daily(100)}, {"protocol": [{"every": 6, "passage": 0.9}]}]
)
def test_a_refinement_halves_steps_that_events_have_already_shortened(keys):
    timeline = timeline_for(Scenario(hours=48, **keys), np.array([0, 48.0]))
    levels = Levels([timeline], [8, 8], 1, np.inf)
    coarse, fine = (levels.solution(level, timeline).marginals.history for level in (1, 2))
    steps = [len({each.time for each in run.turnover} - {0}) for run in (coarse, fine)]
    assert steps[1] == 2 * steps[0]


def test_the_founders_under_a_drug_are_kendalls_survivors():
    result = run(
        drugs={"c": {"level": 1, "half_life": 12}},
        growth="0.05 / (1 + c)",
        kill="0.4 * c",
        death=0,
        hours=300,
    )

    def change(time, y):
        level = 2 ** (-time / 12)
        return 0.4 * level - 0.05 / (1 + level), 0.4 * level * np.exp(y[0])

    founders = 100 / (1 + solve_ivp(change, (0, 300), [0, 0], rtol=1e-9).y[1, -1])
    (text,) = (each for each in warnings_of(result) if "founding" in each)
    assert float(text.split("only about ")[1].split()[0]) == pytest.approx(founders, rel=0.1)


def test_more_doses_trace_no_more_paths(monkeypatch):
    traced, trace = [], Transport._trace
    monkeypatch.setattr(Transport, "_trace", lambda *given: traced.append(1) or trace(*given))
    counts = []
    for days in (10, 40):
        keys = {"kill": {"epithelial": "c"}, "snail_mean": "200000 + 50000 * c", **daily(0.1)}
        timeline = timeline_for(Scenario(hours=24 * days, **keys), 24.0 * np.arange(days + 1))
        Levels([timeline], [12, 12], 0.5, np.inf).marginals(1, timeline)
        counts.append(len(traced))
    assert counts[1] == 2 * counts[0] > 0


def test_a_rate_that_no_steps_can_follow_is_refused_at_once():
    with pytest.raises(InputError, match="time steps, beyond the limit"):
        run(growth="1000 * c", hours=2400, **daily(8))


@pytest.mark.parametrize("keys", [{"drugs": {"c": {"level": 1}}}, {"jump_rate": 0.1}])
def test_particles_refuse(keys):
    with pytest.raises(InputError, match=f"cannot follow {next(iter(keys))}"):
        Scenario(solver="particle", **keys)
