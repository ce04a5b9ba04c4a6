"""Every example in the README and docs runs, and every generated number there is current."""

import json
import re
import shlex
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
import refresh_docs
from matplotlib import pyplot

from emtpop import read_scenario, simulate
from emtpop.commands.reading import parse, read_settings
from emtpop.fitting.problem.definition import read_problem
from replication.report.findings import UNSUPPORTED, verdict_counts

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in refresh_docs.PAGES
    if re.search("```(yaml|python)", page.read_text("utf-8"))
]
# A manual that is longer than this is no longer read.
MOST_WORDS = 16_000
# The pipeline runs these commands of the tutorial in full, so here they search for fewer values.
CHEAPER = {
    "fit drug.yaml": "--set constants.ec50=1 --set 'fit={free: {constants.top: [0.04, 0.06]}, '"
    "'experiments: [{data: plate.csv}], starts: 1}'",
    "optimise best.yaml --out best --set": "--set optimise.schedule.drug.every=504",
}


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.slow
def test_examples(page, command, capsys, params):
    """A `text` block is the output of the Python before it; other files start with their name."""
    text = (ROOT / page).read_text("utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", text, re.S)
    assert blocks
    namespace = {}
    if "switch.xml" in text:
        antimony = pytest.importorskip("antimony")
        antimony.loadAntimonyFile(str(Path(__file__).with_name("stem_cell_switch.ant")))
        Path("switch.xml").write_text(antimony.getSBMLString("stem_cell_switch"))
    for code in (code for language, code in blocks if language == "csv"):
        Path(code.splitlines()[0].removeprefix("# ")).write_text(code)
    for language, code in blocks:
        if language == "python":
            exec(code, namespace)
        elif language == "text":
            assert capsys.readouterr().out == code
        elif language == "yaml":
            name = code.splitlines()[0].removeprefix("# ")
            Path(name).write_text(code)
            if f" {name} --out" in text or f" {name} > " in text:
                continue
            if "sweep:" in code:
                assert command("sweep", name, "--out", "swept")[0] == 0
            elif "optimise:" in code:
                assert command("optimise", name, "--out", Path(name).stem)[0] == 0
            elif "fit:" in code:  # to run it would take minutes
                assert read_problem(read_settings(Path(name), print), Path(), params).warnings == ()
            else:
                assert simulate(read_scenario(name)).cells[-1] > 0
        else:
            for program, line in re.findall(r"^(emtpop|cat) (.*)", code, re.M):
                if program == "cat":
                    *parts, _, whole = map(Path, line.split())
                    whole.write_text("".join(part.read_text() for part in parts))
                    continue
                cheaper = [more for start, more in CHEAPER.items() if line.startswith(start)]
                status, _, error = command(*shlex.split(" ".join([line, *cheaper])))
                warned = "warning" in error and "fill in its time_unit" not in error
                assert (status, warned) == (0, False), error
    pyplot.close("all")


def test_the_drug_tutorial_shows_the_scenarios_that_the_pipeline_runs(params):
    study, text = params["studies"]["drug"], (ROOT / "docs/tutorial.md").read_text("utf-8")
    files = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", text, re.S))
    shown = parse(re.sub(r"(?<=\d)K", "000", files["drug.yaml"] + files["goal.yaml"]))
    run = study["culture"] | {"fit": study["fit"], "optimise": study["optimise"]}
    assert shown == parse(json.dumps(run))
    assert pd.read_csv(StringIO(files["plate.csv"])).to_dict("list") == study["plate"]
    changes = " ".join(f"--set {key}={value}" for key, value in study["treatment"].items())
    assert f"emtpop optimise best.yaml --out best {changes}\n" in text
    dishes, cells = re.search(r"--set dishes=(\d+) --set initial_cells=(\d+)", text).groups()
    assert [int(cells), int(dishes)] in study["dishes"]


def test_generated_blocks_are_current(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "claims that could fail, **" in (ROOT / "README.md").read_text("utf-8")
    for page in refresh_docs.PAGES:
        text, fresh = page.read_text("utf-8"), refresh_docs.refreshed(page)
        assert refresh_docs.is_current(text, fresh), f"{page.name}: run `make docs`"
        assert UNSUPPORTED not in text


@pytest.mark.parametrize(
    ("text", "fresh", "current"),
    [
        ("6,900 and 4.8", "7,000 and 4.7", True),
        ("205,000", "204,000", True),
        ("6,900", "7,100", False),
        ("40 days", "42 days", False),
        ("<!-- network fit -->160<!-- end -->", "<!-- network fit -->140<!-- end -->", True),
        ("<!-- network fit -->160<!-- end -->", "<!-- network fit -->100<!-- end -->", False),
        ("4.8 more", "4.8 fewer", False),
        ("<!-- verdicts -->\n36<!-- end -->", "<!-- verdicts -->\n35<!-- end -->", False),
    ],
)
def test_only_a_last_digit_may_be_out_of_date(text, fresh, current):
    assert refresh_docs.is_current(text, fresh) == current


def test_the_report_is_current_and_needs_no_network(monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "paper/report.html").read_text("utf-8")
    assert verdict_counts().replace("**", "") in " ".join(re.sub("</?strong>", "", page).split())
    figures = {path.name for path in (ROOT / "figures").iterdir()}
    of_the_docs = {"drug.png", "co_cultures.png", "overview.png"}
    assert page.count('src="data:image/png') == len(figures - of_the_docs)
    assert "<math" in page
    assert UNSUPPORTED not in page
    anchors = set(re.findall(r' id="([^"]+)"', page))
    targets = set(re.findall(r'href="#([^"]+)"', page))
    assert targets <= anchors
    assert {
        name for name in anchors if re.match("claim-|figure-|table-|reference-", name)
    } <= targets
    assert not re.search(r'<script|<link|src="(?!data:)|\$', page)


def test_the_manual_is_short():
    words = {page.name: len(page.read_text("utf-8").split()) for page in refresh_docs.PAGES}
    assert sum(words.values()) < MOST_WORDS, words


def anchors_of(page):
    text = page.read_text("utf-8")
    if page.suffix == ".html":
        return re.findall(r' id="([^"]+)"', text)
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", text, flags=re.S), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors_of(target), (page.name, path, anchor)
