"""Fill the marked blocks of the README and docs from the stored results.

A block stands between `<!-- name -->` and `<!-- end -->`. A test fails if one is out of date.
"""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from scratch import ROOT

from emtpop.common.params import default_params
from emtpop.common.storage import write_text
from replication import data
from replication.report.extensions import sorting_estimates
from replication.report.findings import main_findings, verdict_counts
from replication.report.tables import markdown_table

BENCHMARK = ROOT / "benchmarks/results"


def _table(rows: pd.DataFrame, digits: int = 2) -> str:
    def show(value: object) -> str:
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    return markdown_table(rows.map(show).replace("nan", ""))


def orders() -> str:
    rows = data.table("verification/orders").groupby(["problem", "solver"], sort=False).last()
    rows = rows.reset_index().assign(error=lambda r: r["error"].map("{:.1e}".format))
    return _table(rows.rename(columns={"size": "finest size", "error": "its error"}), 3)


def particles() -> str:
    rows = data.table("verification/particles")
    rows = rows[~rows["series"].str.startswith("eps") & (rows["n"] > 10)]
    rows = rows[(rows["dimensions"] == 2) | rows["n"].isin([50, 200, 800])]
    columns = ["dimensions", "series", "n", "regrid_every", "share_error", "wasserstein"]
    return _table(rows[columns].assign(wasserstein=rows["wasserstein"].round().astype(int)), 3)


def widths() -> str:
    rows = data.table("verification/particles").query("series.str.startswith('eps')")
    best = rows.loc[rows.groupby(["regrid_every", "series"])["wasserstein"].idxmin()]
    names = {
        "eps": "optimum",
        "eps, count rule": "`count` rule",
        "eps, spacing rule": "`spacing` rule",
    }
    columns = {
        "regrid_every": best["regrid_every"].astype(int),
        "eps": best["series"].map(names),
        "eps / h": best["eps"] * best["n"],
        "share_error": best["share_error"],
        "wasserstein": best["wasserstein"].round().astype(int),
    }
    return _table(pd.DataFrame(columns))


def mass() -> str:
    columns = {
        "largest leak": data.table("verification/leaks")
        .groupby("scheme", sort=False)["leak"]
        .max(),
        "logistic": data.table("verification/logistic").groupby("scheme")["relative_error"].max(),
    }
    laws = data.table("verification/balances").pivot(
        index="scheme", columns="growth", values="residual"
    )
    rows = pd.concat([pd.concat(columns, axis=1), laws[["r2", "r3", "linear", "hill9"]]], axis=1)
    return _table(rows.reset_index())


def agreement() -> str:
    rows = data.table("verification/agreement").query("quantity != 'cells'")
    gaps = {name: (rows[name] - rows["stochastic"]).abs() for name in ("grid", "particle")}
    cases = rows["case"].where(~rows["case"].str.startswith("random"), "drawn scenarios")
    largest = pd.DataFrame({"standard error": rows["sampling_error"], **gaps}).groupby(cases).max()
    return _table(largest.reset_index())


def drawn() -> str:
    rows = pd.read_csv(BENCHMARK / "drawn_models.csv")
    grid = rows["solver"] == "grid"
    groups = [*rows[grid].groupby("kind", sort=False), ("**all kinds**", rows[grid])]
    groups += [(f"all kinds, {name} solver", each) for name, each in rows[~grid].groupby("solver")]
    lines = [
        {
            "kind": name,
            "models": len(each),
            # A standard error is not meant to cover.
            "covered": "" if "stochastic" in name else f"{each['covered'].mean():.1%}",
            "median error": each["error"].median(),
            "median stated": each["stated"].median(),
            "warned": each["warned"].sum(),
            "largest error with no warning": each["error"][~each["warned"]].max(),
        }
        for name, each in groups
    ]
    return _table(pd.DataFrame(lines))


def coverage() -> str:
    rows = pd.read_csv(BENCHMARK / "coverage.csv")
    groups = [
        *rows.groupby("parameter", sort=False),
        *rows.groupby("all, with the sd: " + rows["sd"], sort=False),
    ]
    lines = [
        {
            "intervals of": name,
            "number": len(each),
            "hold the truth": f"{each['covered'].mean():.1%}",
        }
        for name, each in [*groups, ("**all**", rows)]
    ]
    return _table(pd.DataFrame(lines))


def targets() -> str:
    rows = pd.read_csv(BENCHMARK / "targets.csv")
    below = rows["measured"] <= rows["target"]
    met = below.where(rows["relation"] == "<=", rows["measured"] >= rows["target"])
    columns = {
        "target": (rows["relation"] + " " + rows["target"].map("{:g}".format)).fillna(""),
        "met": met.map({True: "yes", False: "**no**"}).where(rows["target"].notna(), ""),
    }
    return _table(rows[["quantity", "measured"]].assign(**columns), 3)


BLOCKS: dict[str, Callable[[], str]] = {
    "findings": lambda: f"{verdict_counts()}\n\n{main_findings(default_params())}",
    "orders": orders,
    "particles": particles,
    "widths": widths,
    "mass": mass,
    "agreement": agreement,
    "drawn": drawn,
    "coverage": coverage,
    "sorting": sorting_estimates,
    "alarms": lambda: _table(pd.read_csv(BENCHMARK / "paper_alarms.csv")),
    "targets": targets,
    "first calls": lambda: _table(pd.read_csv(BENCHMARK / "first_calls.csv"), 3),
    "machine": lambda: f"Measured on {(BENCHMARK / 'machine.txt').read_text().strip()}.",
    "profile": lambda: f"```\n{(BENCHMARK / 'profile.txt').read_text()}```",
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def refreshed(page: Path) -> str:
    def fill(match: re.Match[str]) -> str:
        return f"<!-- {match[1]} -->\n{BLOCKS[match[1]]()}\n<!-- end -->"

    return re.sub(r"<!-- ([\w ]+) -->\n.*?<!-- end -->", fill, page.read_text("utf-8"), flags=re.S)


if __name__ == "__main__":
    for each in PAGES:
        write_text(each, refreshed(each))
