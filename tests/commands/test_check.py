"""`emtpop fit --check`, and what a real fit says of its tables before it starts."""

from pathlib import Path

import pytest

from emtpop import SolverError
from emtpop.commands.reading import read_settings
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.report.picture import draw_measurements

TABLE = """\
group,day,hybrid (%),hybrid_se,cells
control,1,10,2,
control,1,12,2,
control,2,30,3,
TGFb,2,70,,125000
"""
FIT = """\
fit:
  free: {snail_mean: [190K, 245K]}
  experiments:
    - {name: control, data: all.csv, rows: {group: control}, n: 3}
    - {name: $x^$, data: all.csv, rows: {group: TGFb}}
"""
CONTROL = (
    "control: 3 measurements at 2 times from 24 to 48 h, in rows 2 to 4; hybrid 0.1 to 0.3; "
    "each with an sd"
)
TREATED = "$x^$: 2 measurements at 48 h, in row 5; cells 125000, hybrid 0.7; none with an sd"


@pytest.fixture(autouse=True)
def files(command, monkeypatch):
    def fail(*_):
        raise SolverError("the fit began")

    monkeypatch.setattr("emtpop.commands.fit.carry_out", fail)
    Path("all.csv").write_text(TABLE)
    Path("f.yaml").write_text(FIT)


def test_it_lists_and_draws_the_measurements_and_fits_nothing(command):
    code, out, error = command("fit", "f.yaml", "--check")
    assert (code, error) == (0, "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert lines[:5] == [
        CONTROL,
        "hybrid, from 'hybrid (%)'",
        "hours days measured",
        "24 1 0.1 +- 0.02 (n = 3) 0.12 +- 0.02 (n = 3)",
        "48 2 0.3 +- 0.03 (n = 3)",
    ]
    assert (TREATED in lines, lines[-1]) == (True, "wrote f_check.png")
    assert Path("f_check.png").read_bytes().startswith(b"\x89PNG")


def test_it_replaces_only_its_own_picture_and_only_with_force(command):
    before = dict.fromkeys(["check.png", "fit.png", "fit.json", "unfinished.json"], b"old")
    Path("out").mkdir()
    for name, content in before.items():
        Path("out", name).write_bytes(content)
    code, out, error = command("fit", "f.yaml", "--check", "--out", "out")
    assert (code, CONTROL in out, "use --force" in error) == (2, True, True)
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before
    assert command("fit", "f.yaml", "--check", "--out", "out", "--force")[0] == 0
    changed = [path.name for path in Path("out").iterdir() if path.read_bytes() != b"old"]
    assert (changed, len(list(Path("out").iterdir()))) == (["check.png"], 4)


def test_it_gives_the_readers_warnings(command):
    Path("all.csv").write_text(TABLE.replace("cells", "EpCAM"))
    error = command("fit", "f.yaml", "--check")[2]
    assert error == "warning: all.csv: column E ('EpCAM') is not used\n"


def test_a_real_fit_needs_a_folder_and_first_says_what_it_read(command):
    assert command("fit", "f.yaml") == (
        2,
        "",
        "error: --out: is required, unless --check is given\n",
    )
    said = f"{CONTROL}\n{TREATED}\nerror: the fit began\n"
    assert command("fit", "f.yaml", "--out", "out") == (1, "", said)


def test_the_picture_holds_each_measurement(params):
    rows = read_problem(read_settings(Path("f.yaml"), print), Path(), params).observations
    figure = draw_measurements([(str(name), own) for name, own in rows.groupby("experiment")])
    drawn = [axes.containers[0].lines[0].get_xydata().tolist() for axes in figure.axes]
    assert drawn == [[[24, 0.1], [24, 0.12], [48, 0.3]], [[48, 0.7]], [[48, 125000]]]
    assert [axes.get_yscale() for axes in figure.axes] == ["linear", "linear", "log"]
