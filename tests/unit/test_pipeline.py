"""The pipeline's wiring, and the tools that guard the stored results."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from emtpop.common.params import read_params
from emtpop.stage import declared

ROOT = Path(__file__).resolve().parents[2]
STAGES = read_params(ROOT / "dvc.yaml")["stages"]


@pytest.fixture
def tools(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")


def imported(module, found):
    path = f"src/{module.replace('.', '/')}.py"
    if path in found or not (ROOT / path).exists():
        return
    found.add(path)
    for node in ast.parse((ROOT / path).read_text()).body:
        if isinstance(node, ast.ImportFrom):
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names)):
                imported(name, found)


@pytest.mark.parametrize(
    "name", [n for n, stage in STAGES.items() if "emtpop.stage" in stage["cmd"]]
)
def test_a_stage_depends_on_every_module_it_imports(name):
    found = set()
    for module in ("stage", *STAGES[name]["cmd"].split()[3:]):
        imported(f"emtpop.{module}", found)
    assert len(found) > 3
    assert not [
        p for p in found if not any(Path(p).is_relative_to(d) for d in STAGES[name]["deps"])
    ]


def test_a_growth_scenario_reaches_only_the_stages_that_use_it(params):
    reached = {
        name
        for name, stage in STAGES.items()
        if name != "report" and "scenarios" in declared(params, stage["params"]).get("growth", {})
    }
    assert reached == {"population", "schemes", "sensitivity", "verification", "draw_population"}


def test_every_headline_number_has_an_error():
    def leaves(node):
        if "value" in node:
            yield node
        else:
            for child in node.values():
                yield from leaves(child)

    files = [path for path in (ROOT / "data/metrics").iterdir() if path.stem != "claims"]
    found = [leaf for path in files for leaf in leaves(json.loads(path.read_text()))]
    assert len(found) > 50
    assert all(leaf["error"] > 0 for leaf in found)


def test_the_manifest_lists_every_figure():
    listed = {entry["file"] for entry in read_params(ROOT / "codecheck.yml")["manifest"]}
    assert {f"figures/{path.name}" for path in (ROOT / "figures").iterdir()} <= listed
    assert all((ROOT / name).exists() for name in listed)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("data/claims.csv", ",not reproduced,", ",reproduced,"),
        ("data/metrics/bifurcation.json", "185074.769", "185074.779"),
        ("data/metrics/advection.json", "865.4", "865.7"),
        ("data/population_final.csv", ",100000,", ",100010,"),
        ("data/verification/leaks.csv", "1e-14", "1e-11"),
    ],
)
def test_an_edited_result_is_found(tools, tmp_path, name, old, new):
    from recompute import differences

    for side in ("stored", "fresh"):
        (tmp_path / side / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, tmp_path / side / name)
    assert not list(differences(tmp_path / "stored", tmp_path / "fresh"))
    (tmp_path / "stored" / name).write_text((ROOT / name).read_text().replace(old, new, 1))
    (found,) = differences(tmp_path / "stored", tmp_path / "fresh")
    assert found.startswith(name)


def test_last_digits_pass_but_another_figure_or_a_missing_table_does_not(tools, tmp_path):
    from recompute import differences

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
    assert list(differences(stored, fresh)) == [
        "data/b.csv: is not stored",
        "figures/a.png: shows something else",
    ]


def test_every_seeded_fault_still_applies(tools):
    from faults import FAULTS

    assert len(FAULTS) >= 10
    for fault in FAULTS:
        assert (ROOT / fault.file).read_text().count(fault.right) == 1, fault.name


def test_review_shows_what_changed_without_a_dvc_cache(tmp_path):
    for name in ("dvc.yaml", "dvc.lock", "params.yaml", ".dvc/config", ".dvc/.gitignore"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for name in ("figures", "data/metrics"):
        shutil.copytree(ROOT / name, tmp_path / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        subprocess.run([*git, *step], cwd=tmp_path, check=True, capture_output=True)
    shutil.copy(tmp_path / "figures/figS5_shares.png", tmp_path / "figures/fig3_noise.png")
    verdicts = tmp_path / "data/metrics/claims.json"
    verdicts.write_text(verdicts.read_text().replace('"B1": "reproduced"', '"B1": "partly"'))

    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    review = [sys.executable, ROOT / "tools/review.py", "HEAD"]
    done = subprocess.run(
        review, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert "figures 1, parameters 0, verdicts 1, metrics 0" in done.stdout, done.stderr
    page = (tmp_path / "review/index.html").read_text()
    assert page.count("<img") == 2
    assert "verdict.B1" in page
