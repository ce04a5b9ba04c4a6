"""An optimisation's folder, and the same result after an interruption and on other workers."""

import json
from pathlib import Path

import pytest

import emtpop
from emtpop.optimising.search import trials

pytestmark = pytest.mark.slow


@pytest.fixture
def best(command, culture):
    schedule = {"Drug": {"every": 36, "range": [0, 10]}}
    keys = {"drugs": {"Drug": {"half_life": 30}}}
    settings = culture(keys, schedule=schedule, limits={"Drug_exposure": [None, 100]}, starts=2)
    Path("best.yaml").write_text(json.dumps(settings))
    return "optimise", "best.yaml", "--out"


def test_an_interrupted_search_resumes_to_what_two_workers_find(command, best, monkeypatch):
    solve, runs, last = trials._series, [], [20]

    def counted(scenario):
        runs.append(scenario)
        if len(runs) == last[0]:
            raise OSError("the power failed")
        return solve(scenario)

    monkeypatch.setattr(trials, "_series", counted)
    assert command(*best, "out")[0] == 1
    assert [path.name for path in Path("out").glob("[!.]*")] == ["unfinished.json"]
    code, _, error = command(*best, "out", "--set", "growth=0.03")
    assert (code, "holds a different, unfinished optimisation" in error) == (2, True)
    first, runs[:], last[0] = runs[0], [], 0
    code, said, _ = command(*best, "out")
    assert (code, "on its upper limit" in said) == (0, True)
    assert first not in runs
    names = {path.name for path in Path("out").glob("[!.]*")}
    assert names == {"optimum.csv", "optimum.png", *emtpop.results.result.FILES}
    assert "use --force" in command(*best, "out")[2]
    assert command(*best, "two", "--workers", 2)[0] == 0
    assert Path("two/optimum.csv").read_bytes() == Path("out/optimum.csv").read_bytes()
