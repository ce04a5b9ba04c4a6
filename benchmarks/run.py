"""Every speed and memory target, as ratios within one run. Run nothing beside it; needs Linux."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import solvers
from file_networks import compilation_and_memory, speed_ups
from network_and_fit import fit, many_axes, network, reduction
from solvers import CASES, RUNS, Row, timed
from treatments import treatments
from whole_cells import whole_cells

from emtpop import Scenario, simulate
from emtpop.common.storage import write_table, write_text
from emtpop.results.pictures.style import legend_above, page, save_figure, styled
from replication.figures.parts import look

RESULTS = Path(__file__).parent / "results"
EMTPOP = str(Path(sys.executable).with_name("emtpop"))
SWEEP = f"sweep:\n  snail_mean: {list(range(180_000, 230_000, 1000))}\n  growth: [r1, r2, r3]\n"
SWEEP += "  initial: [epi, mes]\n"


def ratios(table: pd.DataFrame) -> Iterator[Row]:
    for case, rows in table.set_index(["solver", "resolution"]).groupby("case"):
        plain, grid = rows.loc["baseline", "N = 20"], rows.loc["grid", "default"]
        yield f"{case}: default solver, largest error in a share", grid.error, "<=", 0.005
        yield (
            f"{case}: default solver, speed-up on the paper's method",
            plain.seconds / grid.seconds,
            ">=",
            10,
        )
        fine = rows.loc["grid"].query("error <= 0.001")["seconds"].min()
        title = f"{case}: default solver at an error of 0.001, speed-up on the paper's method"
        yield title, plain.seconds / fine, ">=", 30
        best = rows.loc["py-pde"].sort_values("error").iloc[0]
        equal = rows.loc["grid"].query(f"error <= {best.error}")["seconds"].min()
        yield (
            f"{case}: default solver, speed-up on py-pde at equal error",
            best.seconds / equal,
            ">=",
            10,
        )
        particle = rows.loc["particle", "N = 20"]
        yield (
            f"{case}: our particle solver, speed-up on the paper's method",
            plain.seconds / particle.seconds,
            ">=",
            5,
        )
        tight = solvers.baseline(20, case, rtol=1e-6, atol=1e-9)
        gap = np.abs(RUNS["particle", "N = 20"](case) - tight).max()
        yield f"{case}: our particle solver, distance from that method in a share", gap, "<=", 0.002


def scaling() -> Iterator[Row]:
    def seconds(**settings: object) -> float:
        return timed(lambda: simulate(Scenario(**settings)), 8)[0]

    yield (
        "time for ten times the hours, over that of the default run",
        seconds(hours=24_000) / seconds(),
        "<=",
        11,
    )
    ramp = [[0, 160_000], [2400, 240_000]]
    yield (
        "time with a SNAIL ramp, over that of the default run",
        seconds(snail_schedule=ramp) / seconds(),
        "<=",
        3,
    )
    refines = [1, 2, 4]
    times = [seconds(solver={"refine": refine}) for refine in refines]
    yield (
        "exponent of time against `refine`",
        np.polyfit(np.log(refines), np.log(times), 1)[0],
        "",
        np.nan,
    )


def commands() -> Iterator[Row]:
    def seconds(*command: str, budget: float = 10, **options: object) -> float:
        return timed(
            partial(subprocess.run, command, check=True, capture_output=True, **options), budget
        )[0]

    numpy = seconds(sys.executable, "-c", "import numpy")
    yield "`emtpop --help` over importing numpy", seconds(EMTPOP, "--help") / numpy, "", np.nan
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "default.yaml").write_text("model: population\n")
        Path(folder, "sweep.yaml").write_text(SWEEP)
        once = EMTPOP, "simulate", "default.yaml", "--out", "one", "--force"
        yield "`emtpop simulate`, seconds", seconds(*once, cwd=folder), "", np.nan
        # Through a small parent, since a child starts with its parent's high-water mark.
        probe = "import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
        probe += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        logging = {"cwd": folder, "env": os.environ | {"NUMBA_DEBUG_CACHE": "1"}, "text": True}
        log = subprocess.check_output([sys.executable, "-c", probe, *once], **logging)
        yield "`emtpop simulate`, peak memory in MB", int(log.split()[-1]) / 1000, "", np.nan
        yield "`emtpop simulate`, functions compiled again", log.count("data saved"), "<=", 0
        million = *once, "--set", "model=full_population", "--set", "solver.samples=1000K"
        threaded = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
        log = subprocess.check_output(
            [sys.executable, "-c", probe, *million], cwd=folder, env=threaded
        )
        yield (
            "`emtpop simulate`, a million cells of the full network, MB",
            int(log.split()[-1]) / 1000,
            "",
            np.nan,
        )
        sweep = EMTPOP, "sweep", "sweep.yaml", "--out", "many", "--force", "--workers"
        one, two = (seconds(*sweep, workers, cwd=folder) for workers in "12")
        yield "sweep of 300 cases, speed-up on two cores", one / two, ">=", 1.7


@styled()
def draw(table: pd.DataFrame) -> None:
    figure = page(3.0)
    panels = figure.subplots(1, len(CASES), sharex=True, sharey=True)
    for axes, (case, rows) in zip(panels, table.groupby("case"), strict=True):
        for position, (solver, line) in enumerate(rows.groupby("solver", sort=False)):
            line = line.sort_values("seconds")
            style = look(position) | {"marker": "so^Dv"[position], "markersize": 3.5}
            axes.loglog(line["seconds"], line["error"], label=solver, **style)
        axes.set(title=f"case {case}", xlabel="time for 100 days (s)")
    panels[0].set_ylabel("largest error in a share")
    legend_above(figure, panels[0], columns=5)
    save_figure(figure, RESULTS / "error_against_time.png")


def main() -> None:
    added = []
    others = speed_ups(), compilation_and_memory(), whole_cells()
    for row in chain(reduction(), network(), many_axes(), fit(), treatments(), *others):
        print(*row, sep="\t", flush=True)
        added.append(row)
    table = solvers.error_against_time()
    targets = pd.DataFrame(
        [*ratios(table), *scaling(), *commands(), *added],
        columns=["quantity", "measured", "relation", "target"],
    )
    first = solvers.first_calls()
    print(targets.to_string(), first.to_string(), sep="\n\n")
    for name, rows in {"solvers": table, "targets": targets, "first_calls": first}.items():
        write_table(RESULTS / f"{name}.csv", rows, digits=3)
    processor = next(
        line for line in Path("/proc/cpuinfo").read_text().splitlines() if "name" in line
    )
    machine = f"{os.cpu_count()} cores of an {processor.partition(':')[2].strip()} processor"
    write_text(RESULTS / "machine.txt", f"{machine}, Linux, Python {platform.python_version()}\n")
    draw(table)


if __name__ == "__main__":
    main()
