"""The pipeline's wiring."""

import json
import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from replication.stage.fingerprints import code_of
from replication.stage.wiring import declared, kept_in_git, read_stages

ROOT = Path(__file__).resolve().parents[2]
STAGES = read_stages(ROOT)
del STAGES["fingerprints"]


SOLVES = {
    *("reduction_fits", "advection", "population", "entropy", "eventually"),
    *("schemes", "sensitivity", "verification_runs"),
    *("full_network", "network_variants", "sorting_fits", "both_models"),
    *("three_model_runs", "network_fit", "co_culture_checks", "drug_runs"),
}
FITS = {"sorting_fits", "network_fit", "co_culture_checks", "drug_runs"}
MAKERS = {
    str(out): name for name, stage in STAGES.items() for out in kept_in_git(stage) + stage["outs"]
}


def paper_stages():
    waiting, needed = re.search(r"PAPER := (.*)", (ROOT / "Makefile").read_text())[1].split(), set()
    while waiting:
        needed.add(name := waiting.pop())
        waiting += [MAKERS[dep] for dep in STAGES[name]["deps"] if dep.startswith("data/")]
    return needed


@pytest.fixture(scope="module")
def sources():
    return {name: code_of(stage, ROOT)[0] for name, stage in STAGES.items()}


def rerun_by(edited, sources):
    assert (ROOT / "src" / edited).exists()
    return {n for n, files in sources.items() if any(f.startswith(f"src/{edited}") for f in files)}


def test_a_reader_can_read_the_pipeline():
    assert (ROOT / "dvc.yaml").stat().st_size <= 20_000
    assert set(list(STAGES)[: len(paper_stages())]) == paper_stages()


def test_a_solver_reruns_the_solves_and_no_figure(sources):
    rerun = rerun_by("emtpop/engine/solvers/grid/remap.py", sources)
    assert {"population", "entropy"} <= rerun <= SOLVES | {"toy"}


@pytest.mark.parametrize("edited", ["biology/sbml", "scenario/kinds/network", "fitting"])
def test_the_readers_of_networks_and_tables_rerun_only_fits(edited, sources):
    assert rerun_by(f"emtpop/{edited}/", sources) == FITS


def test_the_optimiser_reruns_only_the_tutorial(sources):
    assert rerun_by("emtpop/optimising/", sources) == {"drug_runs"}


@pytest.mark.parametrize(
    "edited",
    [
        *(f"emtpop/{part}" for part in ("commands", "__main__.py")),
        *(f"emtpop/results/pictures/{name}.py" for name in ("style", "summary")),
        *(f"replication/{part}" for part in ("figures", "claims", "report")),
        *(f"replication/measures/{name}.py" for name in ("snail_cycle", "crossing", "lookup")),
    ],
)
def test_what_does_not_solve_reruns_no_solve(edited, sources):
    assert not rerun_by(edited, sources) & SOLVES


def test_solves_can_be_restored_and_results_in_git_have_a_receipt():
    """An output in git turns off DVC's run cache for its whole stage."""
    assert {name for name, stage in STAGES.items() if not kept_in_git(stage)} == SOLVES
    for name in set(STAGES) - SOLVES:
        assert f".built/{name}" in STAGES[name]["outs"]


def test_make_paper_needs_no_extension_and_no_sensitivity_study():
    needed = paper_stages()
    assert not needed & {"sensitivity", "full_network", "network_variants", "sorting_fits"}
    assert not needed & {"three_model_runs", "network_fit", "co_culture_checks", "drug_runs"}
    figures = {f"figures/{path.name}" for path in ROOT.glob("figures/fig*.png")}
    assert {MAKERS[name] for name in {*figures, "data/verdicts.csv"}} <= needed


def test_no_parameter_stands_for_another():
    with (ROOT / "params.yaml").open() as file:
        assert not [e for e in YAML(pure=True).parse(file) if getattr(e, "anchor", None)]


def test_a_growth_scenario_reaches_only_the_stages_that_use_it(params):
    reached = {
        name
        for name, stage in STAGES.items()
        if "scenarios" in declared(params, stage.get("params", [])).get("growth", {})
    }
    assert reached == {
        "population",
        "schemes",
        "sensitivity",
        "verification_runs",
        "draw_population",
        "eventually",
        *("full_network", "network_variants", "sorting_fits"),
        *("three_model_runs", "network_fit", "co_culture_checks", "drug_runs"),
        *("both_models", "verdicts", "claims"),
        "report",
    }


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
