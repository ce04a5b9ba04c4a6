"""Fill the marked blocks of the README and docs from the stored results.

A block stands between `<!-- name -->` and `<!-- end -->`. A test fails if one is out of date.
"""

import re
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from statistics import geometric_mean

import pandas as pd
from scratch import ROOT

from emtpop.common.params import default_params
from emtpop.common.storage import write_text
from replication.report.extensions import reduction_accuracy, reference_cases
from replication.report.findings import HOW_JUDGED, main_findings, verdict_counts
from replication.report.sorting import network_estimates
from replication.report.tables import markdown_table, significant
from replication.report.treatments import co_culture_limits, co_culture_scores, drug_outcomes

BENCHMARK = ROOT / "benchmarks/results"


def _table(rows: pd.DataFrame, digits: int = 2) -> str:
    def show(value: object) -> str:
        return significant(value, digits) if isinstance(value, float) else str(value)

    return markdown_table(rows.map(show))


def drawn() -> str:
    """The solvers that state a bound on their error; random cells state a standard error."""
    rows = pd.read_csv(BENCHMARK / "drawn_models.csv").query("solver != 'stochastic'")
    lines = [
        {
            "Solver": f"`{name}`",
            "Problems": len(each),
            "Covered": f"{each['covered'].mean():.0%}",
            "Median true error": each["error"].median(),
            "Runs with a warning": each["warned"].sum(),
            "Largest error with no warning": each["error"][~each["warned"]].max(),
        }
        for name, each in rows.groupby("solver")
    ]
    return _table(pd.DataFrame(lines))


def rare_cells() -> str:
    rows = pd.read_csv(BENCHMARK / "rare_cells.csv")
    rows["covered"] = (rows["cells"] - rows["known"]).abs() <= 2 * rows["error"]
    lines = [
        {
            "Relapse": name,
            "Known cells": each["known"].iloc[0],
            "Mean of the seeds": each["cells"].mean(),
            "Median stated error": f"{(each['error'] / each['cells']).median():.0%}",
            "Seeds within two stated errors": f"{each['covered'].sum()} of {len(each)}",
        }
        for name, each in rows.groupby("case", sort=False)
    ]
    return _table(pd.DataFrame(lines), digits=3)


def coverage(name: str) -> str:
    rows = pd.read_csv(BENCHMARK / f"{name}.csv")
    kinds = rows.groupby("case")["covered"].mean()
    return (
        f"Of [{len(rows)} intervals](../benchmarks/results/{name}.csv), "
        f"{rows['covered'].mean():.0%} hold the truth, "
        f"and at least {kinds.min():.0%} in each of the {len(kinds)} kinds of data."
    )


def _benchmark() -> pd.DataFrame:
    """Its rows, with the reference `case` where they have one."""
    rows = pd.read_csv(BENCHMARK / "targets.csv")
    parts = rows["quantity"].str.extract(r"(?:(?P<case>[A-E]): )?(?P<Quantity>.*)")
    return parts.assign(Measured=rows["measured"])


# The rows of the benchmark that compare the default solver, with their names in the manual.
_COMPARED = {
    "default solver, largest error in a share": "Error of the default solver",
    "default solver, speed-up on the paper's method": "Speed-up on the paper's method",
    "default solver, speed-up on py-pde at equal error": "Speed-up on py-pde, at equal error",
}


def speed_by_case() -> str:
    rows = _benchmark().pivot_table("Measured", "Quantity", "case").loc[list(_COMPARED)]
    return _table(rows.rename(index=_COMPARED, columns="Case {}".format).reset_index())


# The rows of the benchmark by which a user decides what to run, with their names in the manual.
_DECISIVE = {
    "`emtpop simulate`, peak memory in MB": "Memory for `emtpop simulate` with the defaults, in MB",
    "sweep of 300 cases, speed-up on two cores": "Speed-up of a sweep on two cores",
    "dishes of the full network: speed-up on libroadrunner": (
        "Speed-up on libroadrunner, for dishes of the full network"
    ),
    "dishes of Tian's circuit: speed-up on libroadrunner": "The same for Tian's circuit",
    "a dish of a million cells of Tian's circuit, MB": (
        "Memory for a dish of a million such cells, in MB"
    ),
}


def speed() -> str:
    rows = _benchmark().set_index("Quantity").loc[list(_DECISIVE)]
    return _table(pd.DataFrame({"Quantity": _DECISIVE.values(), "Measured": rows["Measured"]}))


def panel() -> str:
    rows = pd.read_csv(BENCHMARK / "panel.csv")
    names = rows["network"].str.replace(r"BIOMD0*", "BioModel ", regex=True)
    table = {
        "Network": names.str.replace(r"(?<=[a-z])(\d{4})_.*", r" \1", regex=True),
        "Species": rows["species"],
        "Seconds for a default run": rows["seconds"],
        "Speed-up on libroadrunner": rows["speed_up"],
    }
    mean = significant(geometric_mean(rows["speed_up"]), 2)
    return f"{_table(pd.DataFrame(table))}\n\nThe geometric mean of the speed-ups is {mean}."


BLOCKS: dict[str, Callable[[], str]] = {
    "findings": lambda: main_findings(default_params()),
    "verdicts": lambda: f"{HOW_JUDGED} {verdict_counts()}",
    "cases": lambda: _table(reference_cases(default_params()).reset_index()),
    "drawn": drawn,
    "rare cells": rare_cells,
    "coverage": lambda: coverage("coverage"),
    "network coverage": lambda: coverage("network_coverage"),
    "reductions": reduction_accuracy,
    "network fit": network_estimates,
    "co culture scores": co_culture_scores,
    "co culture limits": lambda: co_culture_limits(default_params()),
    "drug": drug_outcomes,
    "speed by case": speed_by_case,
    "speed": speed,
    "panel": panel,
    "machine": lambda: f"Measured on {(BENCHMARK / 'machine.txt').read_text().strip()}.",
}
# The part by which an end of the network's intervals differs between samples of random cells.
_SAMPLED = 0.25
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def refreshed(page: Path) -> str:
    def fill(match: re.Match[str]) -> str:
        return f"<!-- {match[1]} -->\n{BLOCKS[match[1]]()}\n<!-- end -->"

    return re.sub(r"<!-- ([\w ]+) -->\n.*?<!-- end -->", fill, page.read_text("utf-8"), flags=re.S)


def _last_digit(number: str) -> float:
    """Its value. Zeros that end a number of thousands only fill up, beyond the second digit."""
    whole, _, decimals = number.partition(".")
    if decimals or len(whole) < 4:
        return 10.0 ** -len(decimals)
    return 10.0 ** (len(whole) - max(len(whole.rstrip("0")), 2))


def is_current(text: str, fresh: str) -> bool:
    """Whether a page says what its refreshed text does.

    On another processor a last digit may round the other way. The counts of verdicts may not.
    The network's fit and the drug's runs follow other random cells there, and may move further.
    """
    verdicts = re.findall(r"<!-- verdicts -->.*?<!-- end -->", fresh, re.S)
    old, new = (
        re.split(r"(<!-- (?:network fit|drug) -->.*?<!-- end -->)", t, flags=re.S)
        for t in (text, fresh)
    )
    return (
        all(block in text for block in verdicts)
        and len(old) == len(new)
        and all(map(_agree, old, new, cycle((0, _SAMPLED))))
    )


def _agree(text: str, fresh: str, relative: float) -> bool:
    old, new = (
        re.split(r"(\d+(?:\.\d+)?)", re.sub(r"(?<=\d),(?=\d{3})", "", t)) for t in (text, fresh)
    )
    return old[::2] == new[::2] and all(
        abs(float(a) - float(b))
        < max(1.5 * _last_digit(a), 1.5 * _last_digit(b), relative * float(b))
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


if __name__ == "__main__":
    for each in PAGES:
        write_text(each, refreshed(each))
