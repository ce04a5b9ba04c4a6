"""The pipeline under DVC itself, in a fresh clone."""

import json
import shutil
import sys

import pytest

from emtpop.common.params import read_params

pytestmark = pytest.mark.slow
LAWS = "src/replication/studies/entropy_laws.py"


def test_a_clone_builds_what_it_never_built_and_ignores_litter(clone):
    clone.forget_stages(but=["fingerprints", "entropy_laws", "bifurcation", "report"])
    assert "Running stage 'entropy_laws'" in clone.run("dvc", "repro", "entropy_laws")
    for folder in ("src/emtpop/common", "figures", "data/metrics"):
        (clone.path / folder / ".DS_Store").write_text("litter")
        (clone.path / folder / ".ipynb_checkpoints").mkdir()
        (clone.path / folder / ".ipynb_checkpoints/a-checkpoint.py").write_text("litter")
    # A cache exists now, which must not make the other stages' tables count as built.
    second = clone.run("dvc", "repro", "entropy_laws", "bifurcation")
    assert "Running stage 'bifurcation'" in second
    assert "Running stage 'entropy_laws'" not in second
    assert "Stage 'fingerprints' didn't change" in second
    status = json.dumps(json.loads(clone.run("dvc", "status", "--json", "report"))["report"])
    assert "changed deps" not in status


def test_an_experiment_runs_its_own_copy_of_the_source(clone):
    """The installed package is another checkout's, as it is for a queued experiment."""
    clone.forget_stages()
    clone.edit(LAWS, "10.5, 91", "10.5, 4")
    clone.run("dvc", "exp", "run", "--temp", "--name", "short", "entropy_laws")
    clone.edit(LAWS, "10.5, 4", "10.5, 91")
    ref = clone.run("git", "for-each-ref", "--format=%(refname)", "refs/exps/**/short").strip()
    assert len(clone.run("git", "show", f"{ref}:data/entropy_laws.csv").splitlines()) == 5


def test_a_parameter_changed_back_restores_the_solves(clone):
    clone.forget_stages()
    clone.edit("params.yaml", "growth: [linear, hill7, hill8, hill9]", "growth: [linear]")
    clone.edit("params.yaml", "noise_x: [4000, 1000]", "noise_x: [4000]")
    clone.edit("params.yaml", "  hours: 1000 ", "  hours: 8 ")
    assert "Running stage" in clone.run("dvc", "repro", "entropy")
    clone.edit("params.yaml", "  hours: 8 ", "  hours: 4 ")
    assert "Running stage" in clone.run("dvc", "repro", "entropy")
    clone.edit("params.yaml", "  hours: 4 ", "  hours: 8 ")
    assert "is cached" in clone.run("dvc", "repro", "entropy")


def test_only_an_edit_to_its_code_reruns_a_stage_or_makes_it_stale(clone):
    clone.keep_stages("entropy_laws")
    clone.forget_stages()
    clone.run("dvc", "repro")
    clone.edit(LAWS, "\ndef run", "\n# A comment.\ndef run")
    clone.edit("src/emtpop/biology/sbml/files.py", "\ndef read_network", "\ndef read_another")
    clone.run(sys.executable, "tools/stale.py")
    assert "Stage 'entropy_laws' didn't change" in clone.run("dvc", "repro", "entropy_laws")
    clone.edit(LAWS, "10.5, 91", "10.5, 4")
    assert "changed deps" in clone.run("dvc", "status")
    assert "Running stage 'entropy_laws'" in clone.run("dvc", "repro", "entropy_laws")
    # DVC must record the code that ran, though it was told to skip the fingerprints.
    clone.edit(LAWS, "10.5, 4", "10.5, 5")
    clone.run("dvc", "repro", "--single-item", "--force", "entropy_laws")
    clone.edit(LAWS, "10.5, 5", "10.5, 4")
    assert "entropy_laws: its code changed" in clone.run(sys.executable, "tools/stale.py", code=1)


def test_stale_results_are_found_without_the_dvc_cache(clone):
    clone.keep_stages("reduction_fits", "reduction", "entropy_laws", "bifurcation")
    assert "No stored result" in clone.run(sys.executable, "tools/stale.py")
    lock = read_params(clone.path / "dvc.lock")["stages"]
    # As if the fits had run again, but not the stage that makes tables of them.
    text, md5 = (clone.path / "dvc.lock").read_text(), lock["reduction_fits"]["outs"][0]["md5"]
    (clone.path / "dvc.lock").write_text(text.replace(md5, "f" * 32, 1))
    clone.edit("params.yaml", "growth: [linear, hill7, hill8, hill9]", "growth: [linear]")
    shutil.copy(clone.path / "data/toy.csv", clone.path / "data/bifurcation")
    _, *lines = clone.run(sys.executable, "tools/stale.py", code=1).splitlines()
    assert sorted(map(str.strip, lines)) == [
        "bifurcation: data/bifurcation changed",
        "entropy_laws: params.yaml changed",
        "reduction: data/solved/reduction.json changed",
    ]
