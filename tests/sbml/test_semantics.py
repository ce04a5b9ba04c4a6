"""What a file means, against values worked out from the standard, and against libroadrunner."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from emtpop.biology.sbml.files import read_network
from emtpop.biology.sbml.translating.firing import Firing
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import SWITCHES, evaluate, parts


def at_start(model, **changed):
    """The quantities and the rates, by id."""
    network = read_network(model.text)
    first = network.start(changed)
    seen = dict(
        zip(network.quantities, evaluate([*network.quantities.values()], *first), strict=True)
    )
    return seen, dict(zip(network.variables, evaluate(network.rates, *first), strict=True))


def fired(model, **cells):
    """The quantities after all events have fired at time 1, in cells that differ in `cells`."""
    network = read_network(model.text)
    first, parameters = network.start({})
    states = np.array(
        [cells.get(n, [v, v]) for n, v in zip(network.variables, first, strict=True)], float
    )
    Firing(network)(range(len(network.events)), states, parameters, np.ones(2), None)
    values = evaluate([*network.quantities.values()], states, parameters, 1.0)
    return {name: each.tolist() for name, each in zip(network.quantities, values, strict=True)}


FORMULAS = {
    "ceil(x / 2) + floor(-x / 2) * 10": -18,
    "factorial(x + 0.5)": 6,
    "rem(-7, x) + 10 * quotient(-7, x)": -21,
    "min(x, 5, 4) + max(x, 5, 4) + max(x)": 11,
    "root(x, -8) + root(3, -x * 9) + sqrt(x + 1)": -3,
    "root(4, -x)": math.nan,
    "floor(log10(x + 997)) + floor(log(x, 243))": 8,
    "sec(x) + csch(x) + cot(x)": 1 / math.cos(3) + 1 / math.sinh(3) + 1 / math.tan(3),
    "arcsec(x) + arccot(x) + arccoth(x)": math.acos(1 / 3) + math.atan(1 / 3) + math.log(2) / 2,
    "lt(1, x, 4) + 2 * lt(1, x, 2) + 4 * geq(3, x, 3) + 8 * eq(x, 3, 4) + 16 * (x != 2)": 21,
    "xor(x, x > 1, true) + 2 * xor(x, true) + 4 * and() + 8 * or() + 16 * (x && 2)": 21,
    "implies(x > 4, false) + 2 * implies(x, false) + 4 * !x + 8 * (x || false)": 9,
    "piecewise(1, x > 4, 2, x, 5, true)": 2,
    "piecewise(1, x > 4)": math.nan,
    "plus() + times() + avogadro / 1e23 + pi * exponentiale": 7.02214179 + math.pi * math.e,
    '<cn type="rational">1<sep/>4</cn>': 0.25,
    '<cn type="integer">30000000000</cn>': 3e10,
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_mathml(sbml, formula):
    _, rates = at_start(sbml().values(x=3, y=0).rates(y=formula))
    assert rates["y"] == pytest.approx(FORMULAS[formula], rel=1e-14, nan_ok=True)


def test_the_logarithm_of_a_variable_is_smooth_and_meets_powers_of_ten(sbml):
    (rate,) = read_network(sbml().values(x=1).rates(x="log10(x)").text).rates
    assert not {each.operation for each in parts([rate])} & set(SWITCHES)
    assert np.floor(evaluate([rate], [10.0 ** np.arange(9)])[0]).tolist() == list(range(9))


def test_a_number_used_as_a_truth_shows_as_a_switch(sbml):
    (rate,) = read_network(sbml().values(x=1).rates(x="piecewise(1, x, 2)").text).rates
    assert "equal" in {each.operation for each in parts([rate])}


@pytest.fixture
def reactions(sbml):
    model = sbml(conversionFactor="f").cell(size=2).values(f=10, g=7, k=100, J_k=0)
    model.species("A", initialAmount=6).species("E", initialConcentration=1)
    model.species("B", initialConcentration=5, hasOnlySubstanceUnits=True, conversionFactor="g")
    model.species("C", initialConcentration=4, boundaryCondition=True)
    model.reaction(
        "J", {"A": 2, "C": 1, "E": 1}, {"B": {"id": "n"}, "E": 1}, "k * A * C", {"k": 0.5}
    )
    return model.initially(n="C - 1")


def test_reactions(reactions):
    seen, rates = at_start(reactions)
    assert [seen[name] for name in ("A", "B", "J", "n")] == [3, 10, 6, 3]
    assert rates == {"A": -2 * 6 * 10 / 2, "B": 3 * 6 * 7}


def test_every_constant_is_a_parameter(reactions):
    network = read_network(reactions.text)
    assert set(network.parameters) == {"cell", "C", "E", "f", "g", "k", "n", "J_k", "J_k_2"}
    assert (network.species, network.reacting) == (("A", "E", "B", "C"), ("A", "B"))
    assert network.derived == {"n"}
    _, rates = at_start(reactions, J_k_2=1, cell=3, C=2)
    assert rates == pytest.approx({"A": -2 * 4 * 10 / 3, "B": 1 * 4 * 7})


def test_level_2_with_stoichiometry_math_and_a_point_compartment(sbml):
    model = sbml(level=2).cell(size=None, spatialDimensions=0).species("A", initialAmount=3)
    made = {"A": {"inner": model.tag("stoichiometryMath", model.math("A + 1"))}}
    assert at_start(model.reaction("J", {}, made, "k * A", {"k": 2}))[1] == {"A": 24}


@pytest.fixture
def growing(sbml):
    model = sbml().cell(size=2, constant=False).values(slope=None, level=None)
    model.species("A", initialConcentration=3).species("R", initialConcentration=7)
    model.species("C", initialConcentration=5, boundaryCondition=True, constant=True)
    model.reaction("J", {"A": 1}, {}, "A * C").rates(cell="cell / 2", R="-R")
    return model.functions(f="lambda(a, 2 * a)").rules(slope="rateOf(A)", level="f(J)")


def test_a_growing_compartment_keeps_amounts(growing):
    network, (seen, rates) = read_network(growing.text), at_start(growing)
    assert (network.variables, network.amounts) == (("A", "R", "cell"), {"A"})
    assert network.start({"A": 4})[0].tolist() == [8, 7, 2]
    assert rates == {"A": -15, "R": -7, "cell": 1}
    assert seen["slope"] == (-15 - 3 * 1) / 2
    later = evaluate([network.quantities[n] for n in "ARC"], [6, 7, 4], network.start({})[1])
    assert later == [1.5, 7, 2.5]


@pytest.mark.parametrize("name", ["reactions", "growing"])
def test_rates_agree_with_libroadrunner(request, name):
    roadrunner, model = pytest.importorskip("roadrunner"), request.getfixturevalue(name)
    peer, (seen, _) = roadrunner.RoadRunner(model.text), at_start(model)
    network = read_network(model.text)
    first, parameters = network.start({})
    slopes = lambda time, state: evaluate(network.rates, state, parameters, time)
    last = solve_ivp(slopes, (0, 0.05), first, rtol=1e-10, atol=1e-12).y[:, -1]
    peer.integrator.relative_tolerance = 1e-10
    theirs = peer.simulate(0, 0.05, 2, ["[A]", "J"])
    assert [seen["A"], seen["J"]] == pytest.approx(list(theirs[0]))
    ours = evaluate([network.quantities["A"], network.quantities["J"]], last, parameters)
    assert ours == pytest.approx(list(theirs[1]))


def test_the_start_follows_rules_and_changes(sbml):
    model = sbml().values(a=None, b=None, c=1, d=2, x=None, v=None).rates(x="d * x", v="0")
    model.initially(x="a + time", a="2 * b", c="d + 1", v="rateOf(x)").rules(b="c ^ 2")
    assert at_start(model)[0] == {"a": 18, "b": 9, "c": 3, "d": 2, "x": 18, "v": 36}
    assert at_start(model, d=3)[0]["x"] == 32
    assert at_start(model, d=3, c=1)[0]["v"] == 6
    assert read_network(model.text).reacting == ("x", "v")


def test_only_a_needed_value_must_be_given(sbml):
    model = sbml().values(x=1, k=None, half=None, unused=None, odd="NaN", most="INF")
    model.rates(x="piecewise(odd, x > most, k)").initially(k="2 * half")
    with pytest.raises(InputError, match=r"gives no value for half$"):
        at_start(model)
    assert at_start(model, half=2)[1] == at_start(model, k=4)[1] == {"x": 4}


def test_missing_math_does_nothing(sbml):
    model = sbml().values(x=1, y=2).rules(x=None).rates(y=None).initially(y=None)
    model.add("constraint").add("algebraicRule").event("E", None, {"x": "5"})
    assert at_start(model) == ({"x": 1, "y": 2}, {})
    assert not read_network(model.text).triggers


def test_a_chain_of_rules_may_be_longer_than_the_stack(sbml):
    model = sbml().values(**{f"p{i}": 0 for i in range(1501)})
    model.rules(**{f"p{i}": f"p{i + 1} + 1" for i in range(1500)})
    assert at_start(model)[0]["p0"] == 1500


def test_a_trigger_is_written_out(sbml):
    model = sbml().values(x=0, day=24, late=None).rules(late="time - day")
    model.functions(past="lambda(t, t > 0)").event("E", "past(late)", {"x": "1"}, triggered=False)
    network = read_network(model.text)
    assert (network.variables, network.triggered) == (("x",), (False,))
    assert evaluate(network.triggers, (), [24], [23, 25])[0].tolist() == [0, 1]


def test_the_assignments_of_an_event_are_made_at_once(sbml):
    model = sbml().values(x=1, y=2).event("E", "time > 1", {"x": "y", "y": "x + time"}, delay="0")
    assert fired(model, x=[1, 5]) == {"x": [2, 2], "y": [2, 6]}


@pytest.mark.parametrize(("early", "expected"), [(True, [2, 6]), (False, [11, 51])])
def test_priorities_and_the_time_of_the_values(sbml, early, expected):
    model = sbml().values(x=0).event("low", "time > 1", {"x": "x + 1"}, "1", early=early)
    model.event("high", "time > 1", {"x": "10 * x"}, "2")
    assert fired(model, x=[1, 5])["x"] == expected


def test_priorities_differ_by_cell_and_follow_each_event(sbml):
    model = sbml().values(x=0, rank=0).event("first", "time > 1", {"rank": "-rank"}, "9")
    model.event("a", "time > 1", {"x": "1"}, "rank").event("b", "time > 1", {"x": "2"}, "0")
    assert fired(model, rank=[1, -1])["x"] == [1, 2]


@pytest.mark.parametrize("priorities", [(None, None), ("1", "1"), ("1", None)])
def test_an_open_order_is_refused_only_if_it_matters(sbml, priorities):
    def model(new, early):
        made = sbml().values(x=0, y=0).event("a", "time > 1", {"x": "1"}, priorities[0])
        return made.event("b", "time > 1", new, priorities[1], early=early)

    assert fired(model({"x": "1", "y": "x + 3"}, True)) == {"x": [1, 1], "y": [3, 3]}
    for new, early in ({"x": "2"}, True), ({"y": "x"}, False):
        with pytest.raises(InputError, match=r"events a and b: .* depends on their order"):
            fired(model(new, early))


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ({"cell": "4"}, [1.5, 3.5, 2.5]),
        ({"A": "1", "R": "2"}, [1, 2, 5]),
        ({"cell": "4", "A": "1", "R": "2"}, [0.5, 1, 2.5]),
    ],
)
def test_an_event_that_resizes_a_compartment_keeps_amounts(growing, new, expected):
    after = fired(growing.event("E", "time > 1", new))
    assert [after[name][0] for name in "ARC"] == expected


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ({"multiplier": 60}, 60),
        ({"multiplier": 8.64, "scale": 4}, 1 / 24),
        ({"kind": "dimensionless"}, None),
        ({"exponent": -1}, None),
        (None, None),
    ],
)
def test_the_unit_of_time(sbml, level, unit, expected):
    model = sbml(level=level, timeUnits="time" if unit and level == 3 else None).values(x=1)
    if unit:
        given = {"kind": "second", "exponent": 1, "scale": 0, "multiplier": 1} | unit
        units = model.tag("listOfUnits", model.tag("unit", **given))
        model.add("unitDefinition", inner=units, id="time")
    assert read_network(model.text).per_hour == pytest.approx(expected)
