"""Runs a copy of the SBML Test Suite, and fails if any case gives a wrong result or crashes.

    python tools/sbml_suite.py SUITE [CASE ...]

SUITE is a folder or a tar archive. Each case is a folder NNNNN, at any depth, with its settings,
its expected results and its model in one or more levels of SBML, all of which are run. If a
`cases.csv` says that a case expects `results`, the share of those that pass is given too.
"""

import argparse
import csv
import re
import sys
import tarfile
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import libsbml
import numpy as np

from emtpop.biology.sbml.files import network_text, read_network
from emtpop.biology.sbml.translating.dynamics import dynamics_of
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.common.cores.parallel import core_count, on_cores
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions
from emtpop.engine.equations.integrator.jump_law import no_jumps
from emtpop.engine.equations.symbolic.formulas import evaluate

TOLERANCE = 1e-10
MOST_STEPS = 1_000_000
VERDICTS = "passed", "refused", "stopped", "wrong", "crashed"


class Outcome(NamedTuple):
    """A model is refused by an `InputError`, and a run is stopped by a `SolverError`."""

    verdict: str
    cause: str = ""
    # The largest relative gap to the reference, where that is measured.
    gap: float | None = None


@contextmanager
def unpacked(suite: Path) -> Iterator[Path]:
    if suite.is_dir():
        yield suite
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(suite) as archive:
        # Only plain files, under names of our own making, so that none can land elsewhere.
        for member in archive:
            *above, name = member.name.split("/")
            case = re.fullmatch(r"(\d+)-[\w-]+\.(xml|csv|txt)", name)
            if member.isfile() and (case or name == "cases.csv") and _semantic(above):
                path = Path(folder, case[1] if case else "", name)
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())
        yield Path(folder)


def _semantic(folders: list[str] | tuple[str, ...]) -> bool:
    """The suite's other cases are not time courses of differential equations."""
    return not {"stochastic", "syntactic"} & set(folders)


def models(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*.xml") if _semantic(path.relative_to(folder).parts))
    return sorted(path for path in found if re.fullmatch(r"\d+-sbml-l\dv\d\.xml", path.name))


def case_of(model: Path) -> str:
    return model.name.partition("-")[0]


def _settings(model: Path) -> dict[str, str]:
    lines = model.with_name(f"{case_of(model)}-settings.txt").read_text().splitlines()
    return {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}


def _ids(listed: str) -> list[str]:
    return listed.replace(",", " ").split()


def _as_asked(model: Path, settings: dict[str, str], seen: dict) -> dict:
    """Species as amounts or concentrations, whichever the case asks for."""
    document, asked = libsbml.readSBMLFromString(network_text(model)), dict(seen)
    for species in document.getModel().getListOfSpecies():
        name, home = species.getId(), document.getModel().getCompartment(species.getCompartment())
        if home.getSpatialDimensionsAsDouble() == 0:
            continue
        if species.getHasOnlySubstanceUnits() and name in _ids(settings["concentration"]):
            asked[name] = seen[name] / seen[home.getId()]
        elif not species.getHasOnlySubstanceUnits() and name in _ids(settings["amount"]):
            asked[name] = seen[name] * seen[home.getId()]
    return asked


def time_course(
    network: ReactionNetwork, times: Array, tolerance: float = TOLERANCE
) -> dict[str, Array]:
    """Every quantity of one cell that never jumps, at these rising `times` in the file's own unit.

    Raises `SolverError` if the cell cannot be followed.
    """
    if min(times) < 0:
        raise InputError("a time course cannot begin before time zero")
    first, parameters = network.start({})
    dynamics = dynamics_of(network, first, parameters, (), added={}, relative={}, partition={})
    now, found = 0.0, []
    stops, none = dynamics.stops(times[-1]), np.zeros(1)
    state = network.first_state(first)[:, None]
    cell = Cohort(state, none + times[-1], none, none + np.inf, *np.zeros((4, 1)))
    dynamics.fire(cell.states, 0.0)
    for time in map(float, times):
        for start, end in dynamics.stretches(stops, now, time) if len(first) else ():
            conditions = Conditions(start, end - start, none, none, tolerance, MOST_STEPS)
            if failure := dynamics.move(cell, no_jumps(1), dynamics.noisy, conditions, end):
                raise SolverError(dynamics.explain(failure))
        now = time
        found.append(cell.states[:, 0].copy())
    values = evaluate(list(network.quantities.values()), np.transpose(found), parameters, times)
    return {n: v + np.zeros(len(times)) for n, v in zip(network.quantities, values, strict=True)}


def judge(model: Path) -> Outcome:
    try:
        network, settings = read_network(network_text(model)), _settings(model)
        if not settings["duration"]:
            return Outcome("refused", "is not a time course")
        start, steps = float(settings["start"]), int(settings["steps"])
        times = start + float(settings["duration"]) * np.arange(steps + 1) / steps
        seen = time_course(network, np.union1d(0.0, times))
    except InputError as error:
        return Outcome("refused", str(error))
    except SolverError as error:
        return Outcome("stopped", str(error))
    with model.with_name(f"{case_of(model)}-results.csv").open() as file:
        _, *rows = filter(None, csv.reader(file))
    expected = np.array([[float(each) for each in row] for row in rows]).T[1:]
    limits = {"atol": float(settings["absolute"]), "rtol": float(settings["relative"])}
    with np.errstate(all="ignore"):
        asked = _as_asked(model, settings, seen)
        for name, right in zip(_ids(settings["variables"]), expected, strict=True):
            ours = asked[name][-len(times) :]
            for i in np.flatnonzero(~np.isclose(ours, right, equal_nan=True, **limits)):
                return Outcome("wrong", f"{name} at {times[i]:g} is {ours[i]}, not {right[i]}")
    return Outcome("passed")


def kind_of(cause: str) -> str:
    """A refusal without the names and the places that differ from case to case."""
    return re.sub(r" \(.*?\)| at time [^,]*|;.*", "", cause.rpartition(": ")[2])


def report(outcomes: Mapping[Path, Outcome], verdicts: Sequence[str]) -> Iterator[str]:
    """Counts each verdict, of which the first is the good one, and lists the causes of the rest."""
    for verdict in verdicts:
        found = {path: each.cause for path, each in outcomes.items() if each.verdict == verdict}
        yield f"{verdict}: {len(found)}"
        if verdict == "refused":
            kinds = defaultdict(list)
            for path, cause in found.items():
                kinds[kind_of(cause)].append(path.name)
            for kind, names in sorted(kinds.items(), key=lambda pair: -len(pair[1])):
                yield f"  {len(names):5}  {kind} (as in {names[0]})"
        elif verdict != verdicts[0]:
            yield from (f"  {path.name}: {cause}" for path, cause in found.items())


def exit_code(outcomes: Mapping[Path, Outcome]) -> int:
    return int(any(each.verdict in ("wrong", "crashed") for each in outcomes.values()))


def _against_promises(outcomes: Mapping[Path, Outcome], promised: set[str]) -> Iterator[str]:
    if promised := promised & set(map(case_of, outcomes)):
        failed = promised & {case_of(p) for p, each in outcomes.items() if each.verdict != "passed"}
        yield f"of {len(promised)} cases that expect results, {len(promised - failed)} passed"
        yield from (f"  not {case}" for case in sorted(failed))


def _promised(folder: Path) -> set[str]:
    tables = [path.read_text().splitlines() for path in folder.rglob("cases.csv")]
    rows = [row for lines in tables for row in csv.DictReader(lines)]
    return {row["case"] for row in rows if row["expect"] == "results"}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suite", type=Path, help="a folder or a tar archive")
    parser.add_argument("cases", nargs="*", type=int, help="only the cases of these numbers")
    parser.add_argument("--workers", type=int, default=core_count())
    given = parser.parse_args(arguments)
    if not (given.suite.is_dir() or (given.suite.is_file() and tarfile.is_tarfile(given.suite))):
        parser.error(f"{given.suite} is neither a folder nor a tar archive")
    with unpacked(given.suite) as folder:
        paths = [p for p in models(folder) if not given.cases or int(case_of(p)) in given.cases]
        if not paths:
            parser.error(f"{given.suite} holds no such cases")
        outcomes = {
            paths[place]: each if isinstance(each, Outcome) else Outcome("crashed", repr(each))
            for place, each in on_cores(judge, paths, given.workers)
        }
        print(*report(dict(sorted(outcomes.items())), VERDICTS), sep="\n")
        for line in _against_promises(outcomes, _promised(folder)):
            print(line)
    return exit_code(outcomes)


if __name__ == "__main__":
    sys.exit(main())
