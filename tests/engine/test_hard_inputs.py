"""Inputs on which a solver can be badly wrong. Each is right, or comes with a warning."""

import math

import numpy as np
import pytest

from emtpop import AccuracyWarning, Axis, Box, InputError, Model, Scenario, simulate, solve
from emtpop.engine.accuracy.time_scales import TimeScales, step_ends
from emtpop.engine.model.timeline import Timeline

PARTICLE = {"name": "particle", "n": 400, "eps": 0.5 / 400}
RANDOM = {"name": "stochastic", "samples": 16_000}
BOX = [Box([(0.1, 0.2)])]


def line(initial=BOX, drift=0.0, noise=0.0, forcing=(), breaks=(), **settings):
    axis = Axis("y", (0, 1), drift=drift, noise=noise, forcing=forcing, breaks=breaks)
    return Model(axes=[axis], initial=initial, **settings)


def bell(y, mean, spread):
    return np.exp(-0.5 * ((y - mean) / spread) ** 2) / spread


def end(model, until, solver="grid", outputs=1):
    return solve(model, until=until, output_every=until / outputs, solver=solver).isel(time=-1)


def mean(state, axis="y"):
    masses = state.density * math.prod(state[f"{dim}_width"] for dim in state.density.dims)
    return float((state[axis] * masses).sum() / state.cells)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("speed", "until"), [(0, 1000), (3e-4, 500), (-2e-4, 500)])
@pytest.mark.slow
def test_selection_amplifies_a_rare_tail(side, speed, until):
    """Under the division rate y, the mean of a Gaussian gains its variance in unit time."""

    def trait(y):
        return 0.5 + side * (y - 0.5)

    start = lambda y: bell(trait(y), 0.2, 0.02)
    model = line(start, drift=side * speed, division_rate=trait, death_rate=1e-3)
    exact = 0.2 + (speed + 0.02**2) * until
    assert trait(mean(end(model, until))) == pytest.approx(exact, abs=5e-4)


@pytest.mark.parametrize("trait", [lambda y: y, lambda y: 1 - y])
@pytest.mark.slow
def test_jumps_feed_a_rare_tail(trait):
    """The value is from the same equation on 1000 even cells, by RK4 and a direct convolution."""
    model = line(
        lambda y: bell(trait(y), 0.2, 0.02), noise=0.003, division_rate=trait, death_rate=1e-3
    )
    assert trait(mean(end(model, 300))) == pytest.approx(0.6128, abs=5e-4)


@pytest.mark.parametrize("solver", ["grid", RANDOM])
def test_a_very_rare_group_takes_over(solver):
    starts = [Box([(0.2, 0.3)]), Box([(0.6, 0.7)], share=1e-20)]
    rate = lambda y: 1.0 * (y > 0.5)
    model = line(starts, drift=1e-3, division_rate=rate, regions={"fit": (0.5, 1)})
    assert end(model, 46, solver).fit == pytest.approx(1 / (1 + 1e20 * np.exp(-46)), abs=1e-6)


@pytest.mark.parametrize("solver", ["grid", PARTICLE, RANDOM], ids=["grid", "particle", "random"])
@pytest.mark.parametrize(
    ("forcing", "shift"),
    [
        ([(50, 0), (50, 0.005)], 0.25),
        ([(50, 0), (50 + 1e-9, 0.005)], 0.25),
        ([(53, 0), (53.5, 0.6), (54, 0)], 0.3),
        ([(53, 0), (53, 3e5), (53 + 1e-6, 3e5), (53 + 1e-6, 0)], 0.3),
        ([(-5, 0.004), (0, 0.004), (0, 0.001), (100, 0.001), (100, 9)], 0.1),
    ],
)
def test_cells_move_by_the_area_under_the_forcing(solver, forcing, shift):
    state = end(line(forcing=forcing), 100, solver, outputs=10)
    assert mean(state) == pytest.approx(0.15 + shift, abs=1e-3 if solver is RANDOM else 1e-5)


def test_a_pulse_shortens_only_the_steps_near_it():
    model = line(forcing=[(53, 0), (53 + 1e-6, 3e5), (53 + 2e-6, 0)])
    scales, periods = TimeScales(model), Timeline(model, np.array([0, 100.0])).periods
    steps = [step_ends(np.array([p.start, p.end]), scales.step_density(p, 0.05)) for p in periods]
    assert [len(ends) - 1 for ends in steps] == pytest.approx([11, 6, 6, 10], abs=1)


@pytest.mark.parametrize("gap", [0, 1e-6, 1e-3])
def test_a_step_in_snail_is_the_limit_of_steep_ramps(gap):
    """1890 h is what a ramp of one hour gives, after which the paper's rule has rise_time."""
    steps = [[0, 240e3], [1200, 240e3], [1200 + gap, 150e3]]
    settings = {"initial": "mes", "hours": 2000, "output_every": 5}
    settings["epigenetics"] = {"after_step": "rise_time"}
    cells = simulate(Scenario(model="advection", snail_schedule=steps, samples=16, **settings))
    assert cells.time[(cells.epithelial > 0.5).values.argmax()] == 1890

    steps = [[0, 170e3], [48, 170e3], [48 + gap, 220e3]]
    state = simulate(Scenario(snail_schedule=steps, hours=168)).isel(time=-1)
    assert mean(state, "snail") == pytest.approx(195e3, abs=60)


@pytest.mark.parametrize("outputs", [1, 6, 600])
@pytest.mark.parametrize("breaks", [(), (0.5, 0.52)])
def test_a_tight_group_crosses_a_deadly_zone(outputs, breaks):
    """N0 / (1 + d N0 width / speed) is 500, and the group's own width takes 0.2% from it."""
    rate = lambda y: 0.05 * ((y > 0.5) & (y < 0.52))
    model = line(
        [Box([(0.1, 0.11)])], drift=1.0, breaks=breaks, initial_cells=1000, death_rate=rate
    )
    assert end(model, 0.6, outputs=outputs).cells == pytest.approx(499, abs=0.5)


@pytest.mark.filterwarnings("ignore:the particle result is not converged")
@pytest.mark.parametrize(
    "solver", ["grid", "particle", RANDOM | {"samples": 4000}], ids=["grid", "particle", "random"]
)
@pytest.mark.parametrize(
    "rate", [lambda y: (abs(y - 0.5025) < 0.0015) / 0.003, lambda y: bell(y, 0.5, 0.002) / 2.50663]
)
def test_cells_that_cross_a_fertile_zone_multiply_by_e(solver, rate):
    state = end(line(drift=1.0, division_rate=rate), 0.6, solver)
    noise = 3 * float(state.cells_error) if isinstance(solver, dict) else 0
    assert state.cells == pytest.approx(np.e, abs=0.003 * np.e + noise)


@pytest.mark.slow
@pytest.mark.parametrize("along", [0, 1])
@pytest.mark.filterwarnings("ignore:the estimated error reaches [0-9.]+% of the axis in .;")
def test_a_fertile_stripe_on_either_axis(params, along):
    """The other axis is coarse, which blurs it and leaves the total alone."""
    axes = [Axis("ab"[i], (0, 1), drift=1.0 if i == along else 0.1) for i in range(2)]
    model = Model(
        axes=axes,
        initial=[Box([(0.1, 0.2), (0.1, 0.2)])],
        division_rate=lambda *y: (abs(y[along] - 0.4) < 0.004) / 0.008 + 0 * y[1 - along],
    )
    cells = [n if i == along else 16 for i, n in enumerate(params["solvers"]["grid"]["cells"])]
    assert end(model, 0.6, {"cells": cells}).cells == pytest.approx(np.e, rel=0.01)


def test_a_narrow_barrier_in_the_drift_delays_the_cells():
    """At a tenth of the speed, crossing it takes nine times its width longer.

    Paths across a jump of their own drift are of first order in the step.
    """
    model = line(drift=lambda y: np.where(abs(y - 0.4) < 0.005, 0.1, 1.0))
    errors = [abs(mean(end(model, 0.6, {"refine": n})) - (0.15 + 0.6 - 0.09)) for n in (1, 2)]
    assert errors[1] < 0.6 * errors[0] < 0.002


@pytest.mark.slow
def test_a_drift_that_acts_only_in_a_narrow_band_of_the_other_axis():
    gate = Axis("a", (0, 1), drift=lambda a, b: 100 * np.exp(-(((b - 0.5013) / 5e-4) ** 2)))
    model = Model(axes=[gate, Axis("b", (0, 1), drift=1.0)], initial=[Box([(0.1, 0.2)] * 2)])
    assert mean(end(model, 0.45), "a") == pytest.approx(0.15 + 0.05 * np.sqrt(np.pi), abs=1e-3)


def test_a_zone_too_narrow_for_the_usual_steps_gets_shorter_ones(monkeypatch):
    monkeypatch.setattr("emtpop.engine.accuracy.time_scales._SHORTEST_PASSAGE", 0.05)
    model = line(drift=1.0, division_rate=lambda y: 1e-3 * (abs(y - 0.5) < 0.001) / 0.002)
    for solver in ({"refine": 1}, "particle"):
        with pytest.warns(AccuracyWarning) as caught:
            end(model, 0.6, solver)
        assert any("narrow zone" in str(each.message) for each in caught)
    result = end(model, 0.6)
    assert "solver.step_fraction" in result.attrs["remarks"]
    for each in result, end(model, 0.6, RANDOM):
        assert np.log(each.cells) == pytest.approx(1e-3, rel=0.02)


@pytest.mark.parametrize("solver", ["grid", PARTICLE, RANDOM], ids=["grid", "particle", "random"])
@pytest.mark.parametrize("spread", [1e-3, 1e-4, 3e-6])
def test_a_narrow_peak_in_the_start_keeps_its_share(solver, spread):
    model = line(lambda y: bell(y, 0.25, 0.05) + bell(y, 0.7, spread), regions={"high": (0.5, 1)})
    assert end(model, 1, solver).high == pytest.approx(0.5, abs=0.015 if solver is RANDOM else 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("spreads", [(5e-4, 1e-3), (5e-6, 0.05), (0.03, 5e-6)])
def test_a_spot_or_a_thin_stripe_in_the_plane_keeps_its_share(spreads):
    def start(a, b):
        narrow = bell(a, 0.7, spreads[0]) * bell(b, 0.31, spreads[1])
        return bell(a, 0.25, 0.05) * bell(b, 0.5, 0.1) + narrow

    model = Model(axes=[Axis(n, (0, 1)) for n in "ab"], initial=start, regions={"high": (0.5, 1)})
    assert end(model, 1).high == pytest.approx(0.5, abs=1e-4)


def test_a_start_with_a_jump_or_a_peak_at_a_wall():
    def start(y):
        return (abs(y - 0.7) < 0.10037) / 0.20074 + 0.25 * np.exp(-y / 1e-4) / 1e-4

    assert end(line(start, regions={"high": (0.5, 1)}), 1).high == pytest.approx(0.8, abs=1e-5)


@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
@pytest.mark.parametrize("solver", ["grid", "particle", RANDOM | {"samples": 320}])
def test_functions_may_work_in_place_and_reuse_their_arrays(solver):
    def in_place(function):
        buffers = {}

        def wrapped(a, b):
            shape = np.broadcast(a, b).shape
            out = buffers.setdefault(shape, np.empty(shape))
            out[...] = function(a, b)
            a += b
            b *= 0
            return out

        return wrapped

    def run(wrap):
        axes = [
            Axis("a", (0, 1), drift=wrap(lambda a, b: b - a)),
            Axis("b", (0, 1), drift=wrap(lambda a, b: 0.3 * a - b)),
        ]
        rates = {"division_rate": wrap(lambda a, b: a * b), "death_rate": wrap(lambda a, b: a + b)}
        model = Model(axes=axes, initial=wrap(lambda a, b: a * (1 - b)), **rates)
        small = {"cells": 16} if solver == "grid" else solver
        return end(model, 1, small).density.values

    assert run(in_place) == pytest.approx(run(lambda function: function), rel=1e-9)


@pytest.mark.parametrize("solver", ["grid", "particle", "stochastic"])
@pytest.mark.parametrize("key", ["drift", "division_rate", "death_rate", "initial"])
@pytest.mark.parametrize(
    "function",
    [lambda y: math.exp(-y), lambda y: 1 if y > 0.5 else 0, lambda y, t: t, lambda y: [1, 2]],
)
def test_a_function_that_cannot_take_arrays_is_named_with_the_remedy(solver, key, function):
    with pytest.raises(InputError, match=rf"{key}.*must take one array.*np\.vectorize"):
        end(line(**{key: function}), 1, solver)


def test_the_remedy_works_and_a_function_of_the_whole_array_is_warned_of():
    rate = np.vectorize(lambda y: 1 if y > 0.15 else 0, otypes=[float])
    assert end(line(division_rate=rate), 1).cells == pytest.approx((1 + np.e) / 2, rel=1e-9)
    with pytest.warns(AccuracyWarning, match="division_rate .* each point alone"):
        end(line(division_rate=lambda y: np.max(y)), 1)


@pytest.mark.parametrize(
    ("until", "every", "third"),
    [(1, 0.1, 0.3), (7, 0.7, 2.1), (2, 1 / 3, 1), (1e-5, 1.1e-6, 3.3e-6)],
)
def test_output_times_are_the_numbers_that_the_user_wrote(until, every, third):
    times = solve(line(), until=until, output_every=every).time.values
    assert (times[3], times[-1]) == (third, until)
