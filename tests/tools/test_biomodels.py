import csv
import gzip
import os
import time

import numpy as np
import pytest

pytest.importorskip("antimony")
pytest.importorskip("libsbml")
pytest.importorskip("roadrunner")

import antimony
import biomodels
import sbml_references as references

# The concentration falls by the reaction and by dilution, as exp(-t / 10) / (1 + t / 2).
DECAY = "compartment c = 2; c' = 1; species A in c = 1; A -> ; 0.1 * A * c"
# Lorenz's equations, slowed so that part of the run precedes the chaos.
LORENZ = "x = 1; y = 1; z = 20; x' = 2 * (y - x); "
LORENZ += "y' = (x * (28 - z) - y) / 5; z' = (x * y - 8 * z / 3) / 5"


def written(path, text):
    assert antimony.loadAntimonyString(text) >= 0
    path.write_text(antimony.getSBMLString(antimony.getMainModuleName()))
    return path


def directly(function, *arguments):
    return function(*arguments)


@pytest.mark.parametrize("run", [references.by_roadrunner, references.by_other_steps])
def test_each_reference_gives_the_known_answer(tmp_path, run):
    times = biomodels.TIMES
    found = run(written(tmp_path / "a.xml", DECAY), times)
    assert found["A"] == pytest.approx(np.exp(-times / 10) / (1 + times / 2), rel=1e-6)


def test_the_second_reference_fires_at_an_instant(tmp_path):
    text = "x = 0; x' = 0; due = 0.7; at time == due && due < 30: x = x + 1, due = due + 10"
    found = references.by_other_steps(written(tmp_path / "a.xml", text), np.array([0.0, 15, 50]))
    assert found["x"].tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("factor", "verdict"), [(1.009, "agree"), (1.011, "wrong"), (np.nan, "wrong")]
)
def test_one_level_at_one_time_decides(tmp_path, factor, verdict):
    path = written(tmp_path / "a.xml", DECAY)
    course = references.by_roadrunner(path, biomodels.TIMES)
    course["A"][10] *= factor
    assert biomodels.checked(course, path, directly).verdict == verdict


@pytest.mark.slow
def test_chaos_excuses_only_the_times_after_it(tmp_path):
    path = written(tmp_path / "a.xml", LORENZ)
    verdict, cause, _ = biomodels.judge(path, directly)
    assert (verdict, "chaotic" in cause) == ("agree", True)

    def with_an_early_error(function, *arguments):
        course = function(*arguments)
        course["z"][2] *= 1.02 if function is biomodels.our_course else 1
        return course

    assert biomodels.judge(path, with_an_early_error).verdict == "wrong"


@pytest.mark.slow
def test_a_worker_that_hangs_or_dies_is_replaced(tmp_path):
    worker = biomodels.Worker(60)
    assert biomodels.judge(tmp_path, lambda *_: worker.call(os._exit, 1)).verdict == "crashed"
    assert worker.call(abs, -1) == 1
    worker.seconds = 0.1
    assert biomodels.judge(tmp_path, lambda *_: worker.call(time.sleep, 60)).verdict == "stopped"
    worker.close()


@pytest.mark.slow
def test_a_folder_gets_a_verdict_for_each_file(tmp_path, capsys):
    plain = written(tmp_path / "a.xml", DECAY)
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(plain.read_bytes()))
    written(tmp_path / "c.xml", "x = 1; x' = -delay(x, 1)")
    written(tmp_path / "d.xml", "x = 1; x' = x^2")
    table = tmp_path / "table.csv"
    assert biomodels.main([str(tmp_path), "--table", str(table), "--workers", "1"]) == 0
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["verdict"] for row in rows] == ["agree", "agree", "refused", "stopped"]
    assert "the function delay is not supported (as in c.xml)" in capsys.readouterr().out
