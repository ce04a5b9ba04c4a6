"""The integrator of generated code, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from emtpop import InputError
from emtpop.common.compiling import machine_code
from emtpop.engine.equations.integrator import elimination
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions, Limits, Thinning
from emtpop.engine.equations.integrator.driver import Driver
from emtpop.engine.equations.integrator.jump_law import Jumps, between_walls, no_jumps
from emtpop.engine.equations.integrator.loop import _looks_in
from emtpop.engine.equations.symbolic.derivatives import gradients
from emtpop.engine.equations.symbolic.formulas import (
    FUNCTIONS,
    TIME,
    ZERO,
    apply,
    evaluate,
    parameter,
    variable,
    where,
)
from emtpop.engine.equations.symbolic.switches import switches_of_time, switching_times
from emtpop.engine.equations.system import System, Trigger
from emtpop.engine.equations.vector_code.instructions import LANES
from emtpop.engine.equations.vector_code.routines import Compiled, table_routine

x, y, z = map(variable, range(3))
k = parameter(0)


def moved(
    rates,
    first,
    duration,
    tolerance=1e-8,
    k=0.0,
    kind=ZERO,
    gain=(0.0,),
    jumps=None,
    steps=None,
    **fire,
):
    """The cells `first` (variable, cell) after that time. All but the first kind never jump."""
    system = rates if fire else System(tuple(rates), kind, 1)
    states = first if fire else np.array(first, float).reshape(len(rates), -1)
    (size, count), gain = states.shape, np.array(gain)
    steps = np.full(count, float(duration)) if steps is None else steps
    cells = Cohort(states, steps, np.zeros(count), np.full(count, np.inf), *np.zeros((4, count)))
    far = np.full(size, np.inf)
    limits = Limits(-far, far, between_walls(np.zeros(size), far), np.full(size, 1e-9))
    thinning = Thinning(np.eye(1, len(gain)), np.array([-1]), np.ones((1, len(gain))))
    now = Conditions(0.0, float(duration), gain, 0 * gain, tolerance, 100_000, thinning=thinning)
    given = np.arange(count), cells, jumps or no_jumps(count), np.full(size, bool(jumps))
    failure = system.move(*given, np.array([k]), limits, now, **fire)
    assert failure is None, failure
    return cells


@pytest.fixture
def methods(monkeypatch):
    """The methods that the integrator was called with."""
    called, run = [], Driver._run

    def watched(driver, *arguments):
        called.append(driver._options.method)
        return run(driver, *arguments)

    monkeypatch.setattr(Driver, "_run", watched)
    return called


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_each_of_more_cells_than_lanes_follows_its_logistic_curve(methods, tolerance):
    first = np.geomspace(1e-3, 50, 3 * LANES + 5)
    exact = 1 / (1 + (1 / first - 1) * np.exp(-12))
    found = moved([k * x * (1 - x)], first, 6, tolerance, k=2).states[0]
    assert found == pytest.approx(exact, rel=10 * tolerance)
    assert methods == ["explicit"]


@pytest.mark.parametrize("period", range(2, 17))
def test_no_cycle_of_steps_hides_from_the_looks_for_stiffness(period):
    phases = {each % period for each in range(1, 1000) if _looks_in.py_func(each)}
    assert len(phases) == period


@pytest.mark.parametrize("most", [0, 10_000], ids=["interpreted", "compiled"])
def test_a_dense_stiff_system_follows_its_matrix_exponential(monkeypatch, methods, most):
    monkeypatch.setattr(elimination, "_MOST_COMPILED", most)
    random, size = np.random.default_rng(0), 12
    matrix = random.random((size, size)) * np.geomspace(0.01, 1e6, size)
    matrix -= np.diag(matrix.sum(axis=0) + 0.1)
    rates = [sum(rate * variable(j) for j, rate in enumerate(row)) for row in matrix]
    first = 1 + random.random((size, LANES + 3))
    cells = moved(rates, first, 3)
    assert cells.states == pytest.approx(expm(3 * matrix) @ first, rel=1e-6)
    # With wrong factors the steps would be right too, but as short as explicit ones.
    assert methods[-1] == "rodas5p" and cells.tried.max() < 2000


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_a_stiff_equation_of_time_gets_the_stiff_method(methods, tolerance):
    """Prothero and Robinson's problem, beside a slow variable that sums it up."""
    rates = [-k * (x - 2 - apply("sin", TIME)) + apply("cos", TIME), x]
    found = moved(rates, [[2.0, 5.0], [0.0, 0.0]], 10, tolerance, k=1e8).states
    assert found[0] == pytest.approx(2 + np.sin(10), rel=10 * tolerance)
    assert found[1] == pytest.approx(21 - np.cos(10), rel=10 * tolerance)
    assert methods == ["explicit", "rodas5p"]


def test_robertsons_reactions():
    def rates(a, b, c):
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]

    tight = {"method": "Radau", "rtol": 1e-11, "atol": 1e-16}
    exact = solve_ivp(lambda _, state: rates(*state), (0, 1e5), [1, 0, 0], **tight).y[:, -1]
    assert moved(rates(x, y, z), [1, 0, 0], 1e5).states[:, 0] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, 7, 40, 2.5, -2])
def test_a_power_whose_exponent_is_a_parameter(exponent):
    first = np.array([[0.7, 1.1], [0, 0]])
    found = moved([ZERO, x**k], first, 1, k=exponent).states[1]
    assert found == pytest.approx(first[0] ** exponent, rel=1e-13)


@pytest.mark.parametrize("name", [*FUNCTIONS, "abs", "negative"])
def test_a_functions_code_and_its_derivative(name):
    at, function = 1.3 if name == "acosh" else 0.3, getattr(np, name)
    formula = apply(name, x * x / (1 + y))
    found = moved([ZERO, ZERO, formula], [at, 0.1, 0], 1).states[2, 0]
    assert found == pytest.approx(function(at**2 / 1.1), rel=1e-13)
    slopes = gradients([formula])[0]
    for by, (dx, dy) in (x, (1e-6, 0)), (y, (0, 1e-6)):
        up, down = (function((at + s * dx) ** 2 / (1.1 + s * dy)) for s in (1, -1))
        assert evaluate([slopes[by]], [at, 0.1])[0] == pytest.approx((up - down) / 2e-6, rel=1e-7)


@pytest.mark.parametrize("fast", [0, 1e7], ids=["explicit", "stiff"])
def test_no_step_passes_by_chance(fast, methods, monkeypatch):
    """Cells near the stable state 1, below a barrier at 3, try first steps of many lengths."""
    monkeypatch.setattr("emtpop.engine.equations.integrator.driver._WORTH_A_JACOBIAN", np.inf)
    rate = -0.5 * (x - 1) * (x - 3) * (x - 9) / (1 + x * x)
    first = np.tile(np.linspace(0.8, 1.2, 1000), 400)
    steps = np.repeat(np.geomspace(1, 30, 400), 1000)
    assert (
        moved(
            [rate, k * (1 - y)], [first, 1 + 1e-9 * first], 30, 1e-4, k=fast, steps=steps
        ).states.max()
        < 1.001
    )
    assert methods[-1] == ("rodas5p" if fast else "explicit")


@pytest.mark.parametrize("fast", [0, 1e7], ids=["explicit", "stiff"])
@pytest.mark.parametrize("beyond", [10, 0.01])
def test_a_rate_that_jumps_with_the_state(fast, beyond):
    first = np.linspace(0.1, 0.9, 20)
    found = moved([where(x < 1, 1, beyond), k * (x - y)], [first, 2 * first], 1, k=fast).states[0]
    assert found == pytest.approx(1 + beyond * first, rel=1e-6)


def test_a_root_decays_to_zero_without_nan():
    assert moved([-x, x**0.5], [1, 0], 200, 1e-4).states[1] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("fast", [0, 1e7], ids=["explicit", "stiff"])
def test_a_cell_gains_by_its_time_in_each_kind(fast):
    first = np.array([np.linspace(1.2, 4, 9), np.zeros(9)])
    cells = moved([-x, k * (x - y)], first, 2, k=fast, kind=x < 1, gain=(3.0, 1.0))
    assert cells.gains == pytest.approx(2 + 2 * np.log(first[0]), abs=1e-6)
    assert (cells.subpopulations == 1).all()


def test_a_jump_happens_at_its_time_unless_it_is_thinned_or_lands_below_zero():
    times, thresholds = np.array([0.5, 1, 1, 1.5]), np.array([0.5, 0.5, 1.5, 0.5])
    kicks = np.array([[1, -1, 1, -0.1]])
    jumps = Jumps(np.arange(5), times, thresholds, kicks, np.empty((0, 4)), np.zeros(4, np.intp))
    found = moved([-x], np.ones(4), 2, jumps=jumps).states
    added = [np.exp(-1.5), 0, 0, -0.1 * np.exp(-0.5)]
    assert found[0] == pytest.approx(np.exp(-2) + np.array(added), rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "times"),
    [
        ((TIME > 3) * (TIME < 3 + 1e-9), [3, 3 + 1e-9]),
        (apply("floor", TIME / k), [4, 8]),
        (apply("sin", TIME) > 0.5, np.array([1, 5, 13, 17]) * np.pi / 6),
        (apply("abs", TIME - 5) < 1e-6, [5 - 1e-6, 5 + 1e-6]),
        (apply("minimum", TIME, 3) < TIME, [3]),
        (abs(TIME - 5) - (TIME - 5) > 0, [5]),
        ((TIME - 2) ** 2 * apply("exp", -TIME) < -1, []),
    ],
)
def test_every_switch_of_time_is_found(formula, times):
    found = switching_times(switches_of_time([formula]), np.array([4.0]), 0, 10)
    assert np.unique(found.round(12)) == pytest.approx(times, abs=1e-12)


def test_too_many_switches_are_refused():
    with pytest.raises(InputError, match="changes too often"):
        switching_times([apply("floor", 1e9 * TIME)], np.empty(0), 0, 10)


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """The sources that were compiled, with an empty cache."""
    sources, compile_it = [], machine_code._compile
    monkeypatch.setattr(machine_code, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(machine_code, "_compile", lambda s: sources.append(s) or compile_it(s))
    return sources


def test_code_is_cached_by_its_content(compilations):
    for rate in 1, 2:
        assert moved([-k * x], [1], 1, k=rate).states == pytest.approx(np.exp(-rate))
    assert len(compilations) == 1
    assert moved([-k * x * x], [1], 1, k=1).states == pytest.approx(0.5)
    assert len(compilations) == 2


@pytest.mark.parametrize("damage", [lambda code: code[:-40], lambda code: b""])
def test_damaged_code_is_compiled_again(compilations, tmp_path, damage):
    moved([-x], [1], 1)
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert moved([-x], [1], 1).states == pytest.approx(np.exp(-1))
    assert len(compilations) == 2


def test_it_runs_where_the_cache_cannot_be_written(compilations, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert moved([-x], [1], 1).states == pytest.approx(np.exp(-1))


def with_events(rates, condition, reset, first, duration, kind=ZERO, gain=(0.0,), jumps=None):
    """The times at which each cell's `condition` turns true, and the cells. Its memory is the last
    variable, and `reset` changes the others."""
    system = System((*rates, ZERO), kind, 1, (), (Trigger(condition, len(rates)),))
    states = np.vstack([np.reshape(first, (len(rates), -1)), 0 * np.atleast_2d(first)[:1]]) * 1.0
    fired = [[] for _ in states.T]

    def fire(cells, times):
        for cell in cells[system.triggered(states[:, cells], np.empty(0), times)[0]]:
            fired[cell].append(times[cells == cell][0])
            states[:-1, cell] = reset(*states[:-1, cell])
        states[-1, cells] = system.triggered(states[:, cells], np.empty(0), times)[0]

    return fired, moved(system, states, duration, gain=gain, jumps=jumps, fire=fire)


@pytest.mark.parametrize("fast", [0, 1e7], ids=["explicit", "stiff"])
def test_a_growing_cell_halts_each_time_that_it_has_doubled(fast):
    first = np.array([np.linspace(1.05, 1.95, 20), np.zeros(20)])
    given = [x, fast * (x - y)], x >= 2, lambda x, y: (x / 2, y), first, 3
    fired, cells = with_events(*given, kind=x < 1.5, gain=(1.0, 0.0))
    for times, level, gain in zip(fired, first[0], cells.gains, strict=True):
        assert times == pytest.approx(np.arange(np.log(2 / level), 3, np.log(2)), abs=1e-6)
        phases = (np.log(level) + np.linspace(0, 3, 300_001)) % np.log(2)
        assert gain == pytest.approx(3 * np.mean(phases >= np.log(1.5)), abs=1e-4)


def test_a_time_that_a_variable_holds_is_met_to_the_last_digit():
    assert with_events([ZERO], x <= TIME, lambda x: x + 7, [7], 30)[0] == [[7, 14, 21, 28]]


def test_a_level_that_only_grazes_its_trigger_halts_the_cell():
    """X is the parabola 1 - (t / 5 - 1)^2, which one step follows exactly."""
    fired, _ = with_events([y, ZERO - 0.08], x > 0.9999, lambda *same: same, [[0], [0.4]], 9)
    assert fired[0] == pytest.approx([4.95])


def test_a_jump_across_a_trigger_halts_the_cell_and_is_made_once():
    one, kicks = np.ones(1), np.array([[3.0], [0]])
    jumps = Jumps(np.arange(2), one, 0 * one, kicks, np.empty((0, 1)), np.zeros(1, np.intp))
    fired, cells = with_events([ZERO], x > 2, lambda x: x - 2.5, [0], 2, gain=(1.0,), jumps=jumps)
    assert (fired, cells.states[0]) == ([[1]], [0.5])


@pytest.mark.parametrize(
    ("formula", "error"),
    [(apply("exp", x), 5e-16), (apply("log", x), 5e-16), (x**k, 2e-14), (x**-0.3, 2e-14)],
)
def test_functions_in_all_lanes_agree_with_the_c_library(formula, error):
    sizes = np.r_[np.geomspace(5e-324, 1e308, 5000), np.linspace(0, 3, 5000), np.linspace(0, 750)]
    inputs = np.r_[sizes, -sizes, np.inf, -np.inf, np.nan, 1 + 1e-9 * np.arange(-9, 9)][None]
    found = Compiled({"f": table_routine([formula], [x])}).values("f", inputs, 1, np.array([2.5]))
    np.testing.assert_allclose(found, evaluate([formula], inputs, [2.5]), rtol=error)


def test_a_routine_of_many_pieces_gives_the_same_bits_as_numpy():
    terms = [x, y]
    for i in range(400):
        terms.append(terms[-1] * 0.5 + terms[i // 2] / (k + i))
    inputs, code = (
        np.random.default_rng(0).random((2, 11)),
        table_routine(terms, [x, y]),
    )
    found = Compiled({"f": code}).values("f", inputs, len(terms), np.array([3.0]))
    assert (found == evaluate(terms, inputs, [3.0])).all()


def test_a_quotient_by_a_constant_is_rounded_as_a_division_is():
    random, code = np.random.default_rng(0), Compiled({"f": table_routine([x / k], [x])})
    for divisor in [*range(-3, 200), *random.lognormal(0, 20, 50), np.inf]:
        inputs = np.r_[divisor, 3 * divisor, 0, np.inf, np.nan, random.normal(0, 100, 20)][None]
        found = code.values("f", inputs, 1, np.array([divisor]))
        np.testing.assert_array_equal(found, evaluate([x / k], inputs, [divisor]))


@pytest.mark.parametrize("fast", [0, 1e7], ids=["explicit", "stiff"])
def test_cells_that_start_alike_share_their_path_until_each_jumps(fast):
    """Every other cell gains 1 at a time of its own, and all gain by their time above 0.5."""
    times = np.linspace(0.001, 0.6, 300)
    first, kicks = np.r_[0, np.tile([1, 0], 300).cumsum()], np.array([1 + 0 * times, 0 * times])
    jumps = Jumps(first, times, 0 * times, kicks, np.empty((0, 300)), np.zeros(300, np.intp))
    given = [-x, k * (x - y)], np.ones((2, 600)), 3
    cells = moved(*given, k=fast, kind=x < 0.5, gain=(1.0, 0.0), jumps=jumps)
    total = 1 + np.c_[np.exp(times), 0 * times].ravel()
    assert cells.states[0] == pytest.approx(total * np.exp(-3), rel=1e-7)
    assert cells.gains == pytest.approx(np.log(2 * total), abs=1e-6)
    assert not cells.tried[1::2].any()
