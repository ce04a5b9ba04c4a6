"""A weighted sample under drugs, laws and jump rates, against closed forms and SciPy."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp

from emtpop import Axis, Box, InputError, Model, Scenario, SolverError, solve
from emtpop.engine.equations.vector_code import routines
from emtpop.scenario.run import compute

FEW = {"samples": 4000, "replicates": 8, "step_fraction": 0.2}


def level(time, doses, half_life):
    return sum(amount * 0.5 ** ((time - at) / half_life) for at, amount in doses if at < time)


def followed(slopes, first, times, doses, half_life):
    """By SciPy, from dose to dose. The `slopes` take the state and the drug's level."""
    stops, found = sorted({*times, *(at for at, _ in doses)}), {times[0]: np.array(first, float)}
    for start, end in pairwise(stops):
        then = level(start + 1e-12, doses, half_life)

        def now(time, state, start=start, then=then):
            return slopes(*state, then * 0.5 ** ((time - start) / half_life))

        path = solve_ivp(now, (start, end), found[start], rtol=1e-10, atol=1e-12, method="LSODA")
        found[end] = path.y[:, -1]
    return np.array([found[time] for time in times]).T


def moments(result, name):
    values, shares = result.last_states.sel(axis=name).values, result.last_shares.values
    return shares @ values, shares @ (values - shares @ values) ** 2


@pytest.mark.parametrize(("half_life", "unit"), [(0.1, "hour"), (8, "minute"), (np.inf, "hour")])
def test_a_parameter_follows_a_drug_and_the_kill_a_species(network, half_life, unit):
    speed, top = {"hour": 1, "minute": 60}[unit], 5 if half_life < 1 else 0.1
    doses = [(5, 4), (29, 4)]
    result = network(
        time_unit=unit,
        drugs={"c": {"half_life": half_life} if half_life < np.inf else {}},
        protocol=[{"at": at, "dose": {"c": amount}} for at, amount in doses],
        parameters={"made": f"(0.1 + {top} * c^2 / (1 + c^2)) / {speed}", "lost": 0.1 / speed},
        growth="0.1 / (1 + c)",
        kill="0.03 * x",
        death=1e-3,
        initial_cells=50,
        hours=48,
        output_every=6,
    )

    def slopes(x, cells, c):
        made = 0.1 + top * c**2 / (1 + c**2)
        return made - 0.1 * x, cells * (0.1 / (1 + c) - 0.03 * x - 1e-3 * cells)

    x, cells = followed(slopes, [1, 50], result.time.values.tolist(), doses, half_life)
    assert result.mean_x.values == pytest.approx(x, rel=2e-4)
    assert result.cells.values == pytest.approx(cells, rel=3e-4)
    assert (abs(result.cells - cells) <= result.cells_error + 1e-4 * cells).all()
    levels = [level(time, doses, half_life) for time in result.time.values]
    made = [(0.1 + top * c**2 / (1 + c**2)) / speed for c in levels]
    assert result.mean_shown.values == pytest.approx(made)


def test_a_stiff_network_feels_a_signal_and_conditional_doses_in_one_parameter(network):
    """The doses come at 2 and 3 hours, when the cells have passed 150."""
    result = network(
        drugs={"c": {"half_life": 2}},
        protocol=[{"every": 1, "until": 3, "when": {"cells_above": 150}, "dose": {"c": 0.2}}],
        parameters={"made": "1e6 * c^0.5", "lost": 1e6},
        paracrine={"made": {"low": 1e5}},
        growth=0.4,
        kill="0.5 * x",
        hours=5,
    )

    def slopes(cells, c):
        return [cells * (0.4 - 0.5 * (0.1 + c**0.5))]

    (cells,) = followed(slopes, [100], [0, 1, 2, 3, 4, 5], [(2, 0.2), (3, 0.2)], 2)
    assert result.cells.values == pytest.approx(cells, rel=1e-4)


@pytest.mark.parametrize("dishes", [None, 40])
def test_a_law_follows_a_species_that_the_file_switches_on_for_a_moment(network, dishes):
    text = "species x, pulse; x' = 0; x = 1; pulse := piecewise(1, time > 0.5 && time < 0.501, 0)"
    result = network(sbml={"text": text}, kill="700 * pulse", dishes=dishes)
    assert abs(result.cells[-1] - 100 * np.exp(-0.7)) < 4 * result.cells_error[-1] + 1e-6


def test_a_brief_pulse_kills_on_time_in_a_crowd(network):
    doses = [(at, 10) for at in (3, 27, 51)]
    result = network(
        drugs={"c": {"half_life": 0.1}},
        protocol=[{"at": 3, "every": 24, "dose": {"c": 10}}],
        growth=0.05,
        kill={"low": "3 * c / (1 + c)"},
        death=5e-4,
        hours=72,
        output_every=24,
    )

    def slopes(cells, c):
        return [cells * (0.05 - 3 * c / (1 + c) - 5e-4 * cells)]

    (cells,) = followed(slopes, [100], [0, 24, 48, 72], doses, 0.1)
    assert result.cells.values == pytest.approx(cells, rel=3e-4)


def test_a_cell_meets_the_law_of_its_new_phenotype_when_it_crosses(network):
    """It turns high after one hour."""
    keys = {"parameters": {"made": 1, "lost": 0}, "drugs": {"c": {"level": 1, "half_life": 2}}}
    result = network(**keys, kill={"high": "0.5 * c"}, growth={"low": "c", "high": 0}, hours=4)
    born, killed = (quad(lambda t: 0.5 ** (t / 2), *span)[0] for span in ((0, 1), (1, 4)))
    assert result.cells.values[-1] == pytest.approx(100 * np.exp(born - killed / 2), rel=2e-4)


def test_a_phenotype_follows_a_parameter_that_follows_a_drug(network):
    result = network(
        phenotypes={"hit": {"shown": [1, None]}},
        parameters={"made": "c"},
        drugs={"c": {"level": 3, "half_life": 1}},
        growth={"hit": 0, "other": 1},
        hours=3,
    )
    assert result.hit.values.tolist() == [1, 1, 0, 0]
    assert result.cells.values[-1] == pytest.approx(100 * np.exp(3 - np.log2(3)), rel=1e-3)


@pytest.mark.parametrize("dishes", [None, 3])
@pytest.mark.parametrize(
    ("kill", "error", "message"),
    [
        ({"low": "1.5 - x"}, InputError, r"kill.low: turns negative in a cell at t = 0.5 h"),
        ({"low": "0.5 - x"}, InputError, r"kill.low: turns negative in a cell at t = 0 h"),
        ({"high": "1 - x"}, InputError, r"kill.high: turns negative in a cell at t = 1 h"),
        ({"low": "(1.5 - x)^0.5"}, (InputError, SolverError), r"kill.low: .*NaN.* t = 0.5 h"),
    ],
)
def test_a_law_that_fails_in_a_cell_is_named(network, dishes, kill, error, message):
    with pytest.raises(error, match=message):
        network(parameters={"made": 1, "lost": 0}, kill=kill, dishes=dishes)


def test_no_dose_and_no_constant_needs_a_new_compilation(network, monkeypatch):
    def run(top, dose, half_life):
        network(
            drugs={"c": {"half_life": half_life}},
            constants={"top": top, "hill": 1 + top},
            parameters={"made": "0.1 + top * c^hill / (top^hill + c^hill)"},
            kill={"low": "top * x * c", "high": top},
            protocol=[{"every": 0.5, "dose": {"c": dose}}],
        )

    run(0.3, 2, 5)
    monkeypatch.setattr(routines, "Library", None)
    run(0.4, 7, 3)


def test_nearby_doses_share_their_random_numbers(network):
    keys = {"noise_relative": 0.3, "jump_rate": "2 * c", "solver": FEW}
    one, other = (
        network(**keys, drugs={"c": {"level": first, "half_life": 1}}) for first in (1.05, 1.0501)
    )
    assert abs(one.mean_x - other.mean_x).max() < 0.05 * one.mean_x_error.max()


def test_many_small_jumps_give_the_ornstein_uhlenbeck_density():
    rate, noise, pull, until = 50, 0.1, 1.0, 1.0
    axes = [
        Axis("y", (-4, 4), drift=lambda y, *_: -pull * y, noise=noise),
        *(Axis(name, (0, 1)) for name in "ab"),
    ]
    model = Model(axes=axes, initial=[Box([(1, 1 + 1e-9), (0, 1), (0, 1)])], jump_rate=rate)
    result = solve(model, until=until, output_every=until, solver={"name": "stochastic", **FEW})
    variance = rate * noise**2 / (2 * pull) * -np.expm1(-2 * pull * until)
    exact = stats.norm(np.exp(-pull * until), np.sqrt(variance))
    assert stats.kstest(result.last_states.sel(axis="y"), exact.cdf).pvalue > 1e-3
    assert result.cells.values == pytest.approx(1)


def test_a_jump_rate_may_be_a_function_of_the_state():
    """The first axis is a clock, and the cells divide far faster than they jump."""
    axes = [Axis("t", (0, 3), drift=1), Axis("y", (-9, 9), noise=0.2), Axis("z", (0, 1))]
    start = [Box([(0, 1e-9), (0, 1e-9), (0, 1)])]
    model = Model(axes=axes, initial=start, division_rate=9, jump_rate=lambda t, *_: 3 * t**2)
    result = solve(model, until=2, output_every=2, solver={"name": "stochastic", **FEW})
    assert moments(result, "y")[1] == pytest.approx(0.2**2 * 2**3, rel=0.08)


@pytest.mark.parametrize("dishes", [None, 60], ids=["equation", "dishes"])
@pytest.mark.parametrize(
    ("jump_rate", "jumps"),
    [
        ({"low": "6 * c"}, 6 * (1 - 2**-4) / (2 * np.log(2))),
        ({"low": "3 * x * c"}, 3 * (1 - 2**-4) / (2 * np.log(2))),
        ({"low": 0}, 0),
        ({"high": 5}, 0.5 * 2),
    ],
    ids=["drug", "species", "never", "with divisions"],
)
def test_jumps_have_their_own_rate_and_partition_keeps_that_of_division(
    network, dishes, jump_rate, jumps
):
    result = network(
        drugs={"c": {"level": 1, "half_life": 0.5}},
        growth=0.5,
        jump_rate=jump_rate,
        noise_relative={"y": 0.1},
        partition={"z": 0.1},
        dishes=dishes,
        solver=FEW | {"samples": 8000},
    )
    assert moments(result, "y")[1] == pytest.approx(np.expm1(jumps * np.expm1(0.01)), rel=0.1)
    assert moments(result, "z")[1] == pytest.approx(np.expm1(2 * 0.5 * 2 * 0.01), rel=0.1)


@pytest.mark.parametrize("dishes", [None, 2])
@pytest.mark.parametrize("rate", [1e9, "1e9 * c", "1e9 * x"])
def test_a_vast_jump_rate_is_refused(network, dishes, rate):
    drugs = {"c": {"level": 1, "half_life": 1}}
    with pytest.raises(InputError, match="1,000,000"):
        network(drugs=drugs, jump_rate=rate, noise_relative={"y": 0.1}, dishes=dishes, solver=FEW)


@pytest.mark.slow
def test_a_drug_selects_cells_far_rarer_than_one_of_the_sample(network):
    """They jump once in a while before the drug comes, and only a wide jump saves one."""
    keys = {"parameters": {"made": 0, "lost": 0}, "noise": {"x": 0.16}, "hours": 3}
    result = network(
        **keys,
        jump_rate=0.01,
        drugs={"c": {"half_life": 0.5}},
        kill={"low": "27 * c"},
        protocol=[{"at": 1, "dose": {"c": 1}}, {"at": 1, "set": {"jump_rate": 0}}],
        phenotypes={"low": {"x": [None, 1.64]}},
        solver=FEW | {"samples": 8000, "step_fraction": 1},
    )
    jumps = np.arange(1, 9)
    saved = stats.poisson.pmf(jumps, 0.01) @ stats.norm.sf(4 / np.sqrt(jumps))
    assert result.cells.values[-1] == pytest.approx(100 * saved, rel=0.3)


@pytest.mark.slow
def test_a_stationary_start_has_settled_without_the_drug_and_with_its_laws(network):
    """With Gaussian jumps of x and a kill that is linear in it, the cumulants have a closed form.

    The mean lies below the rest by the slope of the kill times the variance over the pull.
    """
    result = network(
        parameters={"made": "10 + c", "lost": 1},
        drugs={"c": {"level": 5}},
        noise={"x": 0.2},
        jump_rate=50,
        growth=0.5,
        kill="(0.3 + c) * x",
        initial="stationary",
        hours=0.01,
        output_every=0.01,
        solver={"samples": 1000, "replicates": 4, "step_fraction": 0.4},
    )
    assert result.mean_x.values[0] == pytest.approx(10 - 0.3 * 50 * 0.2**2 / 2, abs=0.1)


def test_a_weighted_sample_of_states_is_refused():
    keys = {"model": "states", "states": ["a", "b"], "switching": {"a": {"b": 1}}}
    with pytest.raises(InputError, match="solver"):
        compute(Scenario(**keys, solver="stochastic"))


@pytest.mark.slow
def test_random_cells_agree_with_the_grid():
    keys = {
        "initial": "hyb",
        "drugs": {"c": {"half_life": 6}},
        "protocol": [{"every": 48, "dose": {"c": 4}}],
        "snail_mean": "200K + 40K * c / (1 + c)",
        "growth": {"hybrid": "0.02 / (1 + c)"},
        "kill": {"epithelial": "0.1 * c / (2 + c)", "mesenchymal": 0.005},
        "jump_rate": {"hybrid": "0.02 + 0.05 * c"},
        "death": 1e-4,
        "hours": 144,
    }
    grid = compute(Scenario(**keys))
    cells = compute(Scenario(**keys, solver={"name": "stochastic", "samples": 20_000}))
    for name in ("cells", "epithelial", "hybrid", "mesenchymal"):
        allowed = 4 * cells[f"{name}_error"] + grid[f"{name}_error"] + 1e-9
        assert (abs(cells[name] - grid[name]) <= allowed).all(), name
