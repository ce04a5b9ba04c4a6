"""Formulas as users type them, and the mistakes that they make."""

import math

import pytest

from emtpop import InputError, Scenario, read_scenario, simulate
from emtpop.engine.equations.symbolic.formulas import number
from emtpop.scenario.culture.formulas import formula_of, number_or_formula
from emtpop.scenario.run import compute


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 * a ^ 2", 18),
        ("-a**2 + 10", 1),
        ("2^a^2", 512),
        ("12 / a * 2", 8),
        ("a - 1 - 1", 1),
        ("200K + 1.5k * a", 204_500),
        ("1e-3*a + .5", 0.503),
        ("lambda * a", 15),
        ("exp(log(a)) + min(a, 2, 7) + max(a, 4)", 9),
        ("010 * a", 30),
    ],
)
def test_a_formula_has_the_value_that_arithmetic_gives_it(text, value):
    names = {"a": number(3), "lambda": number(5)}
    assert formula_of(text, names).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("open('x')", "is not a number or a formula"),
        ("a.real", "is not a number or a formula"),
        ("a if a else 1", "is not a number or a formula"),
        ("a // 2", "is not a number or a formula"),
        ("2 a", "is not a number or a formula"),
        ("2(a)", "is not a number or a formula"),
        ("0,5 * a", "is not a number or a formula"),
        ("min(*a, 1)", "is not a number or a formula"),
        ("min(a, **a)", "is not a number or a formula"),
        ("a * (1 + a", "brackets do not match"),
        ("a(1 + a)", "unknown function 'a'"),
        ("log(a, 2)", "log takes one value"),
        ("max(a)", "max takes two values or more"),
        ("0,5", "write a decimal point"),
        ("a + " * 200 + "a", "400 characters"),
    ],
)
def test_text_that_is_no_formula_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        number_or_formula(text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kill": {"hybrid": "top * olaprib"}}, "kill.hybrid: unknown name 'olaprib'; did you"),
        ({"kill": "top - 1"}, "kill.epithelial: turns negative"),
        ({"growth": "1 / (top - top)"}, "growth.epithelial: is NaN or infinite"),
        ({"death": "top * olaparib"}, "death.epithelial: is crowding"),
        ({"snail_mean": "300K + olaparib"}, "snail_mean: 300000 is outside"),
        ({"constants": {"olaparib": 1}}, "constants.olaparib: a drug has that name"),
        ({"drugs": ["hybrid"]}, "drugs.hybrid: that name is taken"),
        ({"protocol": [{"dose": {"olaprib": 1}}]}, r"protocol\[0\].dose: unknown drug"),
        ({"protocol": [{"dose": {"olaparib": -1}}]}, r"protocol\[0\].dose.olaparib: must be"),
        ({"protocol": [{"set": {"drugs.olaparib.half_life": 1}}]}, "only drugs.NAME.level"),
        ({"protocol": [{"set": {"drugs": 1}}]}, "only drugs.NAME.level"),
        ({"protocol": [{"set": {"kill": "tip"}}]}, r"protocol\[0\].set: kill.epithelial: unknown"),
        ({"protocol": [{"every": 9, "set": {"drugs.olaparib.level": 1}}]}, "nothing ends"),
        ({"solver": "particle"}, "cannot follow drugs"),
    ],
)
def test_a_mistake_is_refused_with_its_place(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario(**{"drugs": ["olaparib"], "constants": {"top": 0.08}} | keys)


def test_a_rate_that_a_later_dose_makes_negative_is_refused_before_the_run():
    scenario = Scenario(
        drugs=["c"],
        growth={"hybrid": "0.02 - 0.005 * c"},
        protocol=[{"every": 24, "dose": {"c": 2}}],
    )
    with pytest.raises(InputError, match=r"growth\.hybrid: turns negative at t = 48, where c = 6"):
        simulate(scenario)


def test_names_keep_their_case_in_a_file(tmp_path):
    file = tmp_path / "drug.yaml"
    file.write_text(
        "Drugs: {TGFb: {Half_Life: 8}}\nconstants: {EC50: 2}\nkill: 0.1 * TGFb / (EC50 + TGFb)\n"
        "initial: {X: [0, 5K], SNAIL: [200K, 210K]}\n"
        "protocol: [{Dose: {TGFb: 4}}, {at: 9, set: {Drugs.TGFb.Level: 0, constants.EC50: 1}}]\n"
    )
    scenario = read_scenario(file)
    assert scenario.medium[0].decay == math.log(2) / 8
    assert scenario.plan.variants[1].constants == {"EC50": 1}
    assert Scenario(**scenario.model_dump(mode="json", exclude_none=True)) == scenario


@pytest.mark.parametrize("formula", ["min(0.1, c)", "min(c, 2)", "max(0, c, 1) / 2"])
def test_a_comma_between_braces_is_explained(tmp_path, formula):
    file = tmp_path / "drug.yaml"
    file.write_text(f"drugs: [c]\nkill: {{hybrid: {formula}}}\n")
    with pytest.raises(InputError, match=r"kill\.hybrid: .* needs quotes"):
        read_scenario(file)


@pytest.mark.parametrize(
    "keys",
    [
        {"drugs": {"c": {"level": 3}}},
        {"constants": {"c": 3}},
        {"drugs": {"c": {"level": 3}}, "dishes": 2},
        {"drugs": {"c": {"level": 3}}, "death": 1e-30},
    ],
)
def test_a_rate_that_is_zero_but_for_rounding_is_zero(keys):
    culture = {"model": "states", "states": ["a", "b"], "hours": 2, "output_every": 1, **keys}
    rate = "0.3 - 0.1 * c"
    result = compute(Scenario(**culture, growth=rate, switching={"a": {"b": rate}}))
    assert result["cells"].values == pytest.approx(100, rel=1e-12)
    assert not result["b"].any()
    with pytest.raises(InputError, match="turns negative"):
        compute(Scenario(**culture, growth=f"{rate} - 1e-10"))
