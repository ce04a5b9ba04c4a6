"""Files as people save them."""

import lzma
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from emtpop.biology.sbml.files import network_text, read_network, suffix_of
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import evaluate


def rates_of(text):
    network = read_network(text)
    return dict(zip(network.variables, evaluate(network.rates, *network.start({})), strict=True))


def saved(folder, data):
    """The text of such a file, which must survive being stored with a result."""
    (folder / "given").write_bytes(data)
    text = network_text(folder / "given")
    (folder / "stored").write_bytes(text.encode())
    assert network_text(folder / "stored") == text
    assert "\r" not in text
    return text


@pytest.fixture
def decay(sbml):
    return sbml(name="TGF-µ").values(x=3).rates(x="-2 * x").text


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        ("UTF-8", "utf-8"),
        ("UTF-8", "utf-8-sig"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-8"),
        ("ISO-8859-1", "latin-1"),
        ("macintosh", "mac-roman"),
    ],
)
def test_sbml_in_any_encoding(tmp_path, decay, declared, encoding):
    written = f"\n  \n<?xml version='1.0' encoding='{declared}'?>\n{decay}".replace("\n", "\r\n")
    text = saved(tmp_path, written.encode(encoding))
    assert text.startswith("<?xml version='1.0' encoding='UTF-8'?>")
    assert "TGF-µ" in text
    assert (suffix_of(text), rates_of(text)) == (".xml", {"x": -6})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_antimony_from_a_word_processor(tmp_path, with_antimony, encoding):
    written = "\r\n# 5 µM, <import>\r\nx\u2019 =\u00a0\u20132 * x; x = 3\r\nx is “the # import”"
    text = saved(tmp_path, written.encode(encoding))
    assert "5 µM" in text
    assert (suffix_of(text), rates_of(text)) == (".ant", {"x": -6})


def test_antimony_modules_are_flattened(with_antimony):
    gene = "model decay\n J: A -> ; k_import * A; A = 2; k_import = 1\nend\n"
    pair = "model pair\n a: decay(); b: decay(); b.k_import = 5\n J: -> B; 1; B = 0\nend"
    assert sorted(rates_of(gene + pair).values()) == [-10, -2, 1]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (lzma.compress(b"<sbml/>", preset=0), "compressed with xz"),
        (b"\n<!DOCTYPE html>\n<html>", "web page"),
        (b"<!-- saved --><HTML lang='en'>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0\1", "is not text"),
    ],
)
def test_what_is_not_a_network_is_named(tmp_path, data, words):
    with pytest.raises(InputError, match=words):
        saved(tmp_path, data)


def test_a_folder_a_missing_file_and_a_large_one(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        network_text(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        network_text(tmp_path / "absent.xml")
    with pytest.raises(InputError, match="limit of 20,000,000 bytes"):
        saved(tmp_path, b"#" * 20_000_001)
    with pytest.raises(InputError, match="limit of 20,000,000 bytes"):
        read_network("µ" * 11_000_000)


def test_notes_and_drawings_are_passed_over(decay):
    space = "http://www.sbml.org/sbml/level3/version1/layout/version1"
    text = decay.replace("<sbml", f'<sbml xmlns:l="{space}" l:required="false"')
    text = text.replace("</model>", "<l:listOfLayouts><l:layout/></l:listOfLayouts></model>")
    notes = f"<notes>{'<b>not XHTML</b>' * 30_000}</notes>"
    assert rates_of(text.replace("<listOfParameters>", f"{notes}<listOfParameters>")) == {"x": -6}


def test_threads_get_one_network(decay):
    with ThreadPoolExecutor(4) as pool:
        networks = list(pool.map(read_network, [decay + "<!-- for threads -->"] * 8))
    assert len(set(map(id, networks))) == 1


@pytest.mark.parametrize("library", ["libsbml", "antimony"])
def test_a_missing_library_is_named_with_its_extra(monkeypatch, library):
    pytest.importorskip("libsbml")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf'needs \S*{library}.*pip install "\.\[sbml\]"'):
        read_network("never_read = 1")


def test_the_reader_imports_without_its_libraries():
    code = "import sys; sys.modules.update(libsbml=None, antimony=None)\n"
    code += "import emtpop.biology.sbml.files"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def with_copasis_rate_of(model, arguments="a", definition="Derivative"):
    mark = (
        '<annotation><symbols xmlns="http://sbml.org/annotations/symbols" '
        f'definition="http://en.wikipedia.org/wiki/{definition}"/></annotation>'
    )
    text = model.functions(slope=f"lambda({arguments}, NaN)").text
    return text.replace('id="slope">', f'id="slope">{mark}')


@pytest.mark.parametrize("level", [2, 3])
def test_copasis_rate_of_is_the_rate_of_a_concentration(sbml, level):
    model = sbml(level=level).cell(size=2).species("A", initialConcentration=3).values(x=0)
    model.reaction("J", {"A": 1}, {}, "4 * A").rates(x="10 * slope(A)")
    assert rates_of(with_copasis_rate_of(model)) == {"A": -6, "x": -60}


@pytest.mark.parametrize(
    ("rate", "how", "words"),
    [
        ("slope(2 * y)", {}, "function slope: rateOf takes one id"),
        ("slope(y, y)", {"arguments": "a, b"}, "it must take one argument"),
        ("slope(y)", {"definition": "Integral"}, "slope: the annotation <symbols> is not"),
    ],
)
def test_any_other_stand_in_is_refused(sbml, rate, how, words):
    with pytest.raises(InputError, match=words):
        read_network(with_copasis_rate_of(sbml().values(x=0, y=1).rates(x=rate, y="1"), **how))
