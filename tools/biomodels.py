"""Runs a folder of networks beside libroadrunner, and fails if any is wrong or crashes.

    python tools/biomodels.py FOLDER [--table benchmarks/results/biomodels.csv]

One cell of each SBML file or archive, at any depth, runs without jumps for 100 of the file's own
units of time. Every species to which the file gives a level, and every other value with a rate
rule, is compared at 51 times.

A level agrees if it is within 1% of the reference's level at that time. A level near zero is held
to 1% of a floor instead: a thousandth of its own peak, or a billionth of the median peak in the
file if that is more. The reference is libroadrunner's own run. If that fails or differs, it is
SciPy's run on libroadrunner's rates, or for a file with events, libroadrunner's run in short steps.
In that run an equality in a trigger lasts a moment, since libroadrunner otherwise misses it.

A file is chaotic from the time at which a change of 1e-8 in its first levels moves libroadrunner's
run by 0.1%. It then runs in finer steps, and is compared only before that time, which must leave
a tenth of the run.

A file is `stopped` if its cell cannot be followed, or not within the limit on time. It is
`unchecked` if it runs here, but in no reference. Neither counts as agreeing.
"""

import argparse
import csv
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import loky
import numpy as np
import sbml_references as references
from sbml_references import Course
from sbml_suite import Outcome, exit_code, report, time_course

from emtpop.biology.sbml.files import network_text, read_network
from emtpop.common.arrays import Array
from emtpop.common.cores.parallel import core_count
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.model.cell import check_levels
from emtpop.scenario.kinds.network.schema import network_file

# They avoid round numbers, at which it is a convention whether an event has already fired.
TIMES = np.r_[0, np.linspace(2, 100, 50) - 1 / np.pi]
# Of each step here. A culture's default is looser, and a much finer one makes stiff files slow.
TOLERANCE = 1e-6
# The same for a chaotic file, whose steps must err by less than the nudge that shows the chaos.
TOLERANCE_IN_CHAOS = 1e-10
# The largest gap that agrees.
AGREEMENT = 0.01
# The floor of a level, as a part of its own peak and of the median peak.
OF_OWN_PEAK, OF_MEDIAN_PEAK = 1e-3, 1e-9
# The gap that a nudge of the first levels must cause for a file to be chaotic.
CHAOS = 1e-3
# The fewest times that must precede the chaos.
FEWEST_TIMES = 6
VERDICTS = "agree", "refused", "stopped", "unchecked", "wrong", "crashed"
SUFFIXES = ".xml", ".sbml", ".omex", ".zip", ".gz"

# Calls a function with some arguments.
Call = Callable[..., Any]


class Worker:
    """A process for calls that may hang or crash in machine code. It is replaced if one does."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.pool = seconds, loky.ProcessPoolExecutor(1)

    def call(self, function: Call, *arguments: Any) -> Any:
        try:
            return self.pool.submit(function, *arguments).result(self.seconds)
        except (TimeoutError, loky.BrokenProcessPool):
            self.close()
            self.pool = loky.ProcessPoolExecutor(1)
            raise

    def close(self) -> None:
        self.pool.shutdown(kill_workers=True)


def our_course(path: Path, tolerance: float = TOLERANCE) -> Course:
    """Raises the errors that a culture of such cells would."""
    network = read_network(network_file({"text": network_text(path)}).text)
    course = time_course(network, TIMES, tolerance)
    for name in network.species:
        check_levels(name, course[name], TIMES)
    return course


def gaps(found: Course, reference: Course) -> Array:
    """As an array (level, time). Where both are undefined, there is no gap."""
    right, ours = (np.array([each[name] for name in reference]) for each in (reference, found))
    peaks = np.nan_to_num(np.abs(right), posinf=0).max(axis=1, keepdims=True)
    usual = np.median(peaks[peaks > 0]) if peaks.any() else 1.0
    floors = np.maximum(OF_OWN_PEAK * peaks, OF_MEDIAN_PEAK * usual)
    with np.errstate(all="ignore"):
        relative = np.abs(ours - right) / np.maximum(np.abs(right), floors)
    same = (ours == right) | (np.isnan(ours) & np.isnan(right))
    return np.where(same, 0, np.where(np.isnan(relative), np.inf, relative))


def compared(ours: Course, reference: Course, remark: str = "", count: int = len(TIMES)) -> Outcome:
    """At the first `count` times."""
    found = gaps(ours, reference)[:, :count]
    if found.max() <= AGREEMENT:
        return Outcome("agree", remark, found.max())
    place, row = np.argwhere(found.T > AGREEMENT)[0]
    name = list(reference)[row]
    cause = f"{name} at {TIMES[place]:g} is {ours[name][place]:g}, not {reference[name][place]:g}"
    return Outcome("wrong", cause, found.max())


def checked(ours: Course, path: Path, call: Call) -> Outcome:
    def attempt(run: Call) -> Course | None:
        try:
            return call(run, path, TIMES)
        except (RuntimeError, TimeoutError):
            return None

    outcome = Outcome("unchecked", "no reference can run it")
    if first := attempt(references.by_roadrunner):
        outcome = compared(ours, first)
        if outcome.verdict == "agree":
            return outcome
    if second := attempt(references.by_other_steps):
        outcome = compared(ours, second, "with the second reference")
        if outcome.verdict == "agree":
            return outcome
    if first and (nudged := attempt(references.from_nudged_start)):
        calm = int((gaps(nudged, first).max(axis=0) > CHAOS).argmax())
        if calm >= FEWEST_TIMES:
            finer = call(our_course, path, TOLERANCE_IN_CHAOS)
            return compared(finer, first, f"until it is chaotic, at time {TIMES[calm]:.3g}", calm)
    return outcome


def judge(path: Path, call: Call) -> Outcome:
    try:
        return checked(call(our_course, path), path, call)
    except InputError as error:
        return Outcome("refused", str(error).removeprefix("sbml: "))
    except SolverError as error:
        return Outcome("stopped", str(error))
    except TimeoutError:
        return Outcome("stopped", "it takes longer than the limit on time")
    except Exception as error:
        return Outcome("crashed", repr(error))


def judge_all(paths: list[Path], seconds: float, workers: int) -> dict[Path, Outcome]:
    waiting, outcomes = iter(paths), {}

    def work(_: int) -> None:
        worker = Worker(seconds)
        try:
            for path in waiting:
                outcomes[path] = judge(path, worker.call)
        finally:
            worker.close()

    with ThreadPoolExecutor(workers) as threads:
        list(threads.map(work, range(workers)))
    return {path: outcomes[path] for path in paths}


def write_table(outcomes: dict[Path, Outcome], table: Path) -> None:
    with table.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["file", "verdict", "largest_gap", "cause"])
        for path, (verdict, cause, gap) in outcomes.items():
            writer.writerow([path.name, verdict, "" if gap is None else f"{gap:.1g}", cause])


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a folder of SBML files or archives")
    parser.add_argument("--table", type=Path, help="a CSV file to write, with a row for each file")
    parser.add_argument("--seconds", type=float, default=120, help="the limit on each run")
    parser.add_argument("--workers", type=int, default=core_count())
    given, began = parser.parse_args(arguments), time.monotonic()
    paths = sorted(p for p in given.folder.rglob("*") if p.suffix.lower() in SUFFIXES)
    if not paths:
        parser.error(f"{given.folder} is no folder with SBML files or archives")
    outcomes = judge_all(paths, given.seconds, given.workers)
    if given.table:
        write_table(outcomes, given.table)
    print(*report(outcomes, VERDICTS), sep="\n")
    print(f"{len(paths)} files took {time.monotonic() - began:.0f} s")
    return exit_code(outcomes)


if __name__ == "__main__":
    sys.exit(main())
