"""What cannot be run is refused by name, and a file cannot make the reader do more than read."""

import sys

import pytest

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.files import read_network
from emtpop.common.errors import InputError

X = "<ci>x</ci>"


def refusal(text):
    with pytest.raises(InputError) as caught:
        read_network(text).start({})
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.fixture
def base(sbml):
    return sbml().cell().species("A", initialAmount=1).values(x=1, y=2)


ELEMENTS = {
    "event E: delays are not": lambda m: m.event("E", "time > 1", {"x": "0"}, delay="2"),
    "for x: the function delay": lambda m: m.rates(x="delay(x, 1)"),
    "rule R: algebraic rules": lambda m: m.add("algebraicRule", "x - y", id="R"),
    "constraint C: constraints": lambda m: m.add("constraint", "x < 2", id="C"),
    "event E: an equality in a trigger": lambda m: (
        m.rates(x="1").rules(y="x - floor(x)").event("E", "y == 0", {"A": "0"})
    ),
    "reaction J: has no kinetic law": lambda m: m.reaction("J", {"A": 1}, {}, None),
    "reaction J: species B is not defined": lambda m: m.reaction("J", {"B": 1}, {}, "1"),
    "of A in reaction J has no value": lambda m: m.reaction("J", {"A": None}, {}, "1"),
    "in a circle: x -> y -> x": lambda m: m.rules(x="y", y="x"),
    "in a circle: y -> x -> y": lambda m: m.initially(A="y", x="y").rules(y="x"),
    "recursive functions": lambda m: m.functions(f="lambda(a, g(a))", g="lambda(a, f(a + 1))"),
    "the function f is not defined": lambda m: m.functions(f=None).rates(x="f(1)"),
    "f takes 1 arguments, not 2": lambda m: m.functions(f="lambda(a, a)").rates(x="f(1, 2)"),
    "y is not one of its arguments": lambda m: m.functions(f="lambda(a, y)").rates(x="f(1)"),
    "for x: z is not defined": lambda m: m.rates(x="z"),
    "J_k is not defined": lambda m: m.reaction("J", {"A": 1}, {}, "k", {"k": 1}).rates(x="J_k"),
    "the rule for z: that is no species": lambda m: m.rules(z="1"),
    "the id A is defined twice": lambda m: m.values(A=1),
    "the rate rule for x is given twice": lambda m: m.rates(x="1").rates(x="2"),
    "x has an assignment rule too": lambda m: m.rules(x="1").event("E", "time > 1", {"x": "0"}),
    "cell is declared constant": lambda m: m.rates(cell="1"),
    "reactions change A too": lambda m: m.reaction("J", {"A": 1}, {}, "1").rates(A="1"),
    "rateOf is not supported for y": lambda m: m.rules(y="time").rates(x="rateOf(y)"),
    "both an initial amount": lambda m: m.species("B", initialAmount=1, initialConcentration=1),
    "parameter 'a-b': is not a valid id": lambda m: m.values(**{"a-b": 1}),
    "is not valid SBML": lambda m: m.values(z="1,5"),
    "limit of 256 characters": lambda m: m.values(**{"a" * 257: 1}),
}


@pytest.mark.parametrize("words", ELEMENTS)
def test_an_element_is_refused_by_name(base, words):
    assert words in refusal(ELEMENTS[words](base).text)


def test_a_fast_reaction(sbml):
    model = sbml(level=2).cell().species("A", initialAmount=1)
    assert "J: fast reactions" in refusal(model.reaction("J", {"A": 1}, {}, "A", fast=True).text)


@pytest.mark.parametrize(
    ("mathml", "words"),
    [
        (f"<apply><diff/>{X}</apply>", "<diff>"),
        (f"<apply><sin/>{X}{X}</apply>", "sin cannot take 2"),
        (f"<apply><plus/><plus/>{X}</apply>", "<apply> cannot hold"),
        (f"<apply><root/>{X}<degree>{X}</degree></apply>", "<apply> cannot hold"),
        (f"<apply><plus/>{X} 2</apply>", "stray text '2'"),
        (f"<piecewise><piece>{X}</piece></piecewise>", "<piece> cannot hold"),
        (X + X, "<math> cannot hold"),
        ("<cn>1,5</cn>", "rateRule x: '1,5' is not a number"),
        ('<cn base="2">10</cn>', "is not a number"),
        ('<csymbol definitionURL="unknown">x</csymbol>', "csymbol"),
    ],
)
def test_no_mathml_is_dropped(base, mathml, words):
    assert words in refusal(base.rates(x=mathml).text)


@pytest.mark.parametrize("name", ["comp", "fbc", "qual", "multi", "distrib", "spatial", "novel"])
def test_a_package_is_refused(base, name):
    space = f'xmlns:p="http://www.sbml.org/sbml/level3/version1/{name}/version1"'
    declared = base.text.replace("<sbml", f'<sbml {space} p:required="false"')
    used = base.text.replace("</model>", f'<p:externalModelDefinition {space} source="a"/></model>')
    for text in declared, used:
        assert f"package {name} is not supported" in refusal(text)


NOTE = "<model><annotation>{}</annotation>"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('level="3"', 'level="1"', "level 1"),
        ("sbml", "sedML", "not SBML: it starts with <sedML>"),
        ("</sbml>", "", "not well-formed"),
        ("<model>", "<model><listOfOthers/>", "listOfOthers"),
        ("<sbml", '<!DOCTYPE sbml [<!ENTITY a SYSTEM "other.xml">]><sbml', "DOCTYPE"),
        ("<model>", NOTE.format('<include xmlns="http://www.w3.org/2001/XInclude"/>'), "XInclude"),
        ("<model>", NOTE.format('<d xmlns="http://sbml.org/annotations/distribution"/>'), "<d>"),
        ("<model>", NOTE.format("<a>" * 98 + "</a>" * 98), "limit of 100 levels"),
    ],
    ids=lambda text: text[:20],
)
def test_the_xml_itself(base, old, new, words):
    assert words in refusal(base.text.replace(old, new))


def test_a_message_gives_the_line_in_the_users_file(base):
    text = base.text.replace("<model>", "<model><notes>\n<p>\n\n</p></notes><!--\n-->")
    text = text.replace('value="2"', 'valeu="2"')
    line = text[: text.index("valeu")].count("\n") + 1
    assert refusal(text).startswith(f"line {line}: ")


def test_the_limit_on_variables(sbml):
    def text(count):
        names = [f"x{i}" for i in range(count)]
        return sbml().values(**dict.fromkeys(names, 1)).rates(**dict.fromkeys(names, "1")).text

    assert len(read_network(text(1000)).variables) == 1000
    assert "limit of 1,000 variables" in refusal(text(1001))


def test_the_limits_on_elements(base, sbml, monkeypatch):
    monkeypatch.setattr(limits, "ELEMENTS", 2000)
    assert "3,000 elements in one" in refusal(
        base.rates(x=f"<apply><plus/>{X * 3000}</apply>").text
    )
    many = sbml().values(**{f"p{i}": 1 for i in range(2000)})
    assert "2,000 elements of SBML" in refusal(many.text)


def test_functions_that_double_at_each_level(base, monkeypatch):
    monkeypatch.setattr(limits, "PARTS", 20_000)
    base.functions(f0="lambda(a, sin(a))").rates(x="f60(x)")
    base.functions(**{f"f{i + 1}": f"lambda(a, f{i}(f{i}(a)))" for i in range(60)})
    assert "limit of 20,000 distinct parts" in refusal(base.text)


def test_work_is_bounded_even_if_it_leaves_few_parts(base, monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 200_000)
    base.functions(f0=f"lambda(a, a{' * 1' * 500})").rates(x="f60(x)")
    base.functions(**{f"f{i + 1}": f"lambda(a, f{i}(sin(a)) + f{i}(cos(a)))" for i in range(60)})
    assert "limit of 200,000 steps" in refusal(base.text)


ONE = "model one\n x' = 1; x = 0\nend\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("J: A -> ; ; A = 1", "reaction J: has no kinetic law"),
        ("A -> ; k * A; A = 1", "gives no value for k"),
        ("J: A -> ; 1\nJ: A -> ; 2\nA = 1", "the id J is defined twice"),
        (ONE + "x = 3", "outside the model one"),
        (ONE + ONE.replace("one", "two"), "separate models one and two"),
        ("x' = f(1); x = 0", "'f' which is not a function"),
        ("x' = 1; x = 0; x.mean = 3", "package distrib"),
        ("x = 0\nx' = = 1", "line 2: syntax error"),
        ("x = 0\nx' = 2 \u00d7 x", "line 2: the character \u00d7"),
        ('x = 0\nx is "open', "line 2: a quotation mark"),
        ("# nothing", "defines no species"),
    ],
)
def test_antimony_that_would_be_misread(with_antimony, text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    "line",
    ['import "{}"', 'y = 1;IMPORT"{}"', '/* a */import/* b */"{}"', "im\u200bport \u201c{}\u201d"],
)
def test_antimony_imports_nothing(with_antimony, tmp_path, line):
    (tmp_path / "other.ant").write_text(ONE)
    assert "import is refused" in refusal(line.format(tmp_path / "other.ant"))


def nested(levels):
    copies = lambda i: "".join(f" part{j}: m{i}()\n" for j in range(10))
    inner = "".join(f"model m{i + 1}\n{copies(i)}end\n" for i in range(levels))
    return ONE.replace("one", "m0") + inner


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no cap on memory")
def test_nested_modules_meet_the_cap_on_memory(with_antimony, monkeypatch):
    monkeypatch.setattr(limits, "ANTIMONY_MEMORY", 200_000_000)
    assert "limit of 200,000,000 bytes of memory" in refusal(nested(12))


def test_nested_modules_meet_the_limit_on_time(with_antimony, monkeypatch):
    monkeypatch.setattr(limits, "ANTIMONY_SECONDS", 1)
    assert "limit of 1 seconds" in refusal(nested(4))
