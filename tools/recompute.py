"""Run the pipeline from nothing, and compare what it gives with the stored results.

Text must be equal, so a changed verdict fails. Numbers may differ by the tolerances below, which
allow for another processor and are far smaller than the errors that the results state.
"""

import json
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.image import imread
from scratch import ROOT, run_in, scratch_copy

# (relative, absolute) tolerance of the first pattern that matches "file:column".
TOLERANCES = {
    # One rounding flip among the random cells gives a new, equally valid sample.
    r"agreement.csv:stochastic": (0.01, 0.02),
    r"agreement.csv:sampling_error": (1.0, 1e-4),
    r"network_gap/": (0, 0.015),
    r"full_network_checks.csv:(value|error)": (0.05, 0.015),
    r"sorting/curves": (0, 0.015),
    r"sorting/scores.csv:error": (0.5, 0.05),
    r"sorting/scores": (0.05, 0.05),
    # A search stops anywhere in the flat floor of its valley.
    r"sorting/(estimates|profiles)": (0.02, 0),
    r"leaks.csv:leak": (0.01, 1e-13),
    r"logistic.csv:relative_error": (0.01, 1e-9),
    # The particles' residual is RK45's own error at jumps of r, where rounding picks the steps.
    r"balances.csv:residual": (0.01, 2e-4),
    r"orders.csv:error": (0.002, 0),
    r"particles.csv:(share_error|wasserstein|epithelial)": (0.002, 0),
    # These hold two or three digits, the last of which may round the other way.
    r"claims.csv:measured": (0.01, 2e-5),
    r"checks.csv:error": (0.1, 2e-5),
    r"checks.csv:value": (2e-4, 2e-5),
    r"(cells|cells_\d+h)(_error|\.error|\.value)?$": (1e-5, 1.01),
    r"_hours\.": (0, 0.101),
    r"entropy(_x|_joint)?(_error|\.error|\.value)?$|partial_share|fold_": (0, 0.00101),
    r"(epithelial|hybrid|mesenchymal)(_error|\.error|\.value)?$": (0, 0.000101),
    r"reduction.json": (0, 0.0000101),
    r"drift.csv|across.csv|zeros.csv:distance": (1e-5, 0.00101),
    r"toy.csv|agreement.csv": (1e-5, 0.0000101),
    r"": (1e-4, 0),
}
# The share of a figure's pixels that may differ visibly.
PIXELS = 0.002
# It shows the random cells, and is drawn from a table that is compared.
UNCOMPARED_FIGURES = {"verification_agreement.png"}

_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[+-]?\d+)?)")


def close(stored: str, fresh: str, where: str) -> bool:
    relative, absolute = next(t for pattern, t in TOLERANCES.items() if re.search(pattern, where))
    old, new = _NUMBER.split(stored), _NUMBER.split(fresh)
    return old[::2] == new[::2] and all(
        abs(float(a) - float(b)) <= absolute + relative * abs(float(b))
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".json":
        return pd.json_normalize(json.loads(path.read_bytes())).astype(str)
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _table_differences(stored: Path, fresh: Path, name: Path) -> Iterator[str]:
    old, new = _read(stored), _read(fresh)
    if list(old.columns) != list(new.columns) or len(old) != len(new):
        yield f"{name}: has other rows or columns"
        return
    for column in old.columns:
        for row, (a, b) in enumerate(zip(old[column], new[column], strict=True), 1):
            if not close(a, b, f"{name}:{column}"):
                yield f"{name}: row {row}, {column}: stored {a}, recomputed {b}"


def _same_picture(stored: Path, fresh: Path) -> bool:
    if stored.name in UNCOMPARED_FIGURES:
        return True
    old, new = imread(stored), imread(fresh)
    return old.shape == new.shape and (abs(old - new).max(axis=-1) > 0.1).mean() <= PIXELS


def differences(stored: Path, fresh: Path) -> Iterator[str]:
    """One line for each result that is missing, stale or edited."""
    patterns = ("data/**/*.csv", "data/**/*.json", "figures/*.png", "paper/*.html")
    names = {p.relative_to(r) for r in (stored, fresh) for each in patterns for p in r.glob(each)}
    # Unrounded tables stay in the DVC cache, and reach git through those that are compared.
    for name in sorted(n for n in names if not n.is_relative_to("data/solved")):
        if not (stored / name).exists():
            yield f"{name}: is not stored"
        elif not (fresh / name).exists():
            yield f"{name}: is stored, but the pipeline does not make it"
        elif name.suffix in (".csv", ".json"):
            yield from _table_differences(stored / name, fresh / name, name)
        elif name.suffix == ".png" and not _same_picture(stored / name, fresh / name):
            yield f"{name}: shows something else"


def main() -> None:
    with scratch_copy("data", "figures", "dvc.lock", ".built", "paper/report.html") as copy:
        started = time.perf_counter()
        run_in(copy, "git", "init", "--quiet", check=True)
        run_in(copy, "dvc", "repro", check=True)
        print(f"The pipeline took {time.perf_counter() - started:.0f} s.")
        found = list(differences(ROOT, copy))
    if found:
        print(*found[:50], sep="\n")
        sys.exit(f"{len(found)} stored results differ. If that is intended, commit `make repro`.")
    print("The stored tables, metrics, verdicts and figures agree with the recomputed ones.")


if __name__ == "__main__":
    main()
