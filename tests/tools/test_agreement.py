import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from agreement import compare

ROOT = Path(__file__).resolve().parents[2]


def verdicts(verdict):
    return "data/claims.csv", f"id,verdict\nN1,{verdict}\n"


def hours(value):
    return "data/metrics/advection.json", json.dumps({"met_hours": {"value": value, "error": 0.1}})


def finals(cells):
    return "data/population_final.csv", f"snail_mean,cells,cells_error\n200000,{cells},1\n"


def checks(value):
    return "data/checks.csv", f"id,value,error\nN1,{value},0.0046\n"


def leaks(leak):
    return "data/verification/leaks.csv", f"leak\n{leak}\n"


@pytest.mark.parametrize(
    ("file", "stored", "noisy", "wrong"),
    [
        (verdicts, "partly", None, "reproduced"),
        (hours, 865.4, 865.5, 865.7),
        (finals, 100000, 99999, 100010),
        (checks, 0.031, 0.0311, 0.032),
        (leaks, 1e-14, 2e-14, 1e-11),
    ],
)
def test_noise_is_told_from_an_edited_result(tmp_path, file, stored, noisy, wrong):
    def against(value):
        for side, each in (("stored", stored), ("fresh", value)):
            name, text = file(each)
            (tmp_path / side / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / side / name).write_text(text)
        return compare(tmp_path / "stored", tmp_path / "fresh")

    names = [file(stored)[0]]
    assert against(stored).same == names
    assert noisy is None or against(noisy).noise == names
    assert list(against(wrong).different) == names


def test_last_digits_pass_but_another_figure_or_a_missing_table_does_not(tmp_path):
    stored, fresh = tmp_path / "stored", tmp_path / "fresh"
    for side, figure, shift in (
        (stored, "fig4_growth", 0),
        (fresh, "figS6_growth_with_noise", 1e-6),
    ):
        (side / "figures").mkdir(parents=True)
        (side / "data").mkdir()
        shutil.copy(ROOT / f"figures/{figure}.png", side / "figures/a.png")
        pd.DataFrame({"rate": [0.123456 + shift]}).to_csv(side / "data/a.csv")
    (fresh / "data/b.csv").touch()
    assert list(compare(stored, fresh).lines()) == [
        "data/b.csv: is not stored",
        "figures/a.png: shows something else",
    ]


@pytest.mark.parametrize(("sampled", "is_noise"), [(0.5, False), (0.504, True), (0.6, False)])
def test_a_figure_of_sampling_errors_is_noise_only_with_its_table(tmp_path, sampled, is_noise):
    name = "figures/verification_agreement.png"
    for side, figure, share in (("stored", name, 0.5), ("fresh", "figures/overview.png", sampled)):
        for folder in ("figures", "data/verification"):
            (tmp_path / side / folder).mkdir(parents=True)
        shutil.copy(ROOT / figure, tmp_path / side / name)
        (tmp_path / side / "data/verification/agreement.csv").write_text(f"stochastic\n{share}\n")
    found = compare(tmp_path / "stored", tmp_path / "fresh")
    assert name in (found.noise if is_noise else found.different)


@pytest.mark.slow
def test_a_rebuild_ends_by_saying_what_differs_from_the_commit(clone):
    def said():
        return clone.run(sys.executable, "tools/agreement.py")

    assert "agree with the committed ones, byte for byte" in said()
    clone.nudge("data/toy.csv", 1e-6)
    assert "within their tolerances. 1 of them differ in last digits" in said()
    clone.nudge("data/toy.csv", 0.01)
    assert "differ from the committed ones:\n  data/toy.csv: row 1" in said()
