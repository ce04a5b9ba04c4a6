"""Whether two sets of results agree, up to what another processor would change.

Text must be equal, so a changed verdict differs. Numbers may differ by the tolerances below.
"""

import json
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.image import imread


class Tolerance(NamedTuple):
    """Its parts add up. `of_error` is a part of the error that the table states for the number."""

    relative: float = 0
    absolute: float = 0
    of_error: float = 0


# That of the first pattern that matches "file:column".
TOLERANCES = {
    # One rounding flip among the random cells gives a new, equally valid sample.
    r"agreement.csv:stochastic": Tolerance(0.01, 0.02),
    r"agreement.csv:sampling_error": Tolerance(1.0, 1e-4),
    r"three_models/gaps.csv:standard_error": Tolerance(1.0, 0.002),
    r"three_models/gaps.csv:(paper|slow)": Tolerance(absolute=0.005, of_error=4),
    r"drug/.*_error": Tolerance(1.0, 0.01),
    # The tutorial's searches stop anywhere on their flat floors, which moves the courses too.
    r"drug/(estimates|response)": Tolerance(0.01),
    r"drug/levels.csv:optimum": Tolerance(absolute=0.0501),
    r"drug/courses.csv:(cells|mesenchymal)": Tolerance(0.05, 0.002, of_error=5),
    r"drug/cures.csv:cured": Tolerance(0.002, 0.002, of_error=5),
    # It also sends the search for the network's optimum along a valley that is flat in half-life.
    r"network_fit/walls.csv:lack_of_fit": Tolerance(0.1, 2, of_error=1),
    r"network_fit/walls.csv:error": Tolerance(1.0, 5),
    r"(sorting|network_fit)/walls.csv:(near_a_wall|outside_snail)": Tolerance(0.2, 0.005),
    r"network_fit/estimates.csv:value": Tolerance(of_error=6),
    r"network_fit/estimates.csv:error": Tolerance(0.3),
    r"network_fit/estimates": Tolerance(of_error=2),
    r"network_fit/scores": Tolerance(absolute=1.5),
    r"network_gap/|three_models/courses|(sorting|network_fit)/curves": Tolerance(absolute=0.015),
    r"full_network_checks.csv:value": Tolerance(0.05, 0.015, of_error=1),
    r"full_network_checks.csv:error": Tolerance(1.0, 0.015),
    r"sorting/scores.csv:error": Tolerance(0.5, 0.05),
    r"sorting/scores": Tolerance(0.05, 0.05),
    # A search stops anywhere in the flat floor of its valley.
    r"sorting/walls": Tolerance(0.1, 0.1),
    r"sorting/slow_manifold": Tolerance(0.05),
    r"sorting/(estimates|profiles)": Tolerance(0.02),
    # A search for a better optimum stops anywhere on its floor; the rest is rounded.
    r"co_cultures/scores.csv:(error|gain_nearby)": Tolerance(0.1, 0.05),
    r"co_cultures/scores": Tolerance(absolute=0.101),
    r"co_cultures/curves": Tolerance(absolute=0.000101),
    r"leaks.csv:leak": Tolerance(0.101, 1e-13),
    r"logistic.csv:relative_error": Tolerance(0.101, 1e-9),
    # The particles' residual is RK45's own error at jumps of r, where rounding picks the steps.
    r"balances.csv:residual": Tolerance(0.101, 2e-4),
    r"orders.csv:error|particles.csv:(share_error|wasserstein|epithelial)": Tolerance(0.002),
    # These are rounded, at the second digit of their error or before, and may round the other way.
    r"(claims|verdicts).csv:measured": Tolerance(0.01, 2e-5),
    r"checks.csv:error": Tolerance(0.101, 2e-5),
    r"checks.csv:value": Tolerance(2e-4, 2e-5, of_error=0.101),
    r"(cells|cells_\d+h)(_error|\.error|\.value)?$": Tolerance(1e-5, 1.01, 0.101),
    r"_hours\.": Tolerance(0, 0.101, 0.101),
    r"entropy(_x|_joint)?(_error|\.error|\.value)?$|partial_share|fold_": Tolerance(
        0, 0.00101, 0.101
    ),
    r"(epithelial|hybrid|mesenchymal)(_error|\.error|\.value)?$": Tolerance(0, 0.000101, 0.101),
    r"reduction.json": Tolerance(0, 0.0000101, 0.101),
    r"drift.csv|across.csv|zeros.csv:distance": Tolerance(1e-5, 0.00101),
    r"agreement.csv": Tolerance(1e-5, 0.000101),
    r"toy.csv": Tolerance(1e-5, 0.0000101),
    r"": Tolerance(1e-4),
}
# The share of a figure's pixels that may differ visibly.
PIXELS = 0.002
# These figures magnify the sampling error of a table, and so are noise whenever that table is.
DRAWN_FROM = {
    "figures/drug.png": {"data/drug/courses.csv", "data/drug/cures.csv"},
    "figures/verification_agreement.png": {"data/verification/agreement.csv"},
    "figures/three_models.png": {"data/three_models/gaps.csv", "data/network_fit/curves.csv"},
}

_RESULTS = "data/**/*.csv", "data/**/*.json", "figures/*.png", "paper/*.html", "paper/*.pdf"
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[+-]?\d+)?)")


@dataclass
class Comparison:
    """Files by name: those with the `same` bytes, those that differ only by `noise`, and those
    that are `different`, each with a description of every differing cell by its name."""

    same: list[str] = field(default_factory=list)
    noise: list[str] = field(default_factory=list)
    different: dict[str, dict[str, str]] = field(default_factory=dict)

    def lines(self, most: int = 3) -> Iterator[str]:
        for name, cells in self.different.items():
            yield from (f"{name}: {text}" for text in list(cells.values())[:most])
            if len(cells) > most:
                yield f"{name}: and {len(cells) - most} more"


def _stated_error(row: pd.Series, column: str) -> float:
    """Of the number in that column; an error is its own."""
    names = re.sub("value$", "error", column), f"{column}_error", "standard_error", "error"
    found = [row[name] for name in names if name.endswith("error") and name in row]
    return float(found[0] or 0) if found else 0.0


def _close(stored: str, fresh: str, tolerance: Tolerance, error: float) -> bool:
    old, new = _NUMBER.split(stored), _NUMBER.split(fresh)
    allowed = tolerance.absolute + tolerance.of_error * error
    return old[::2] == new[::2] and all(
        abs(float(a) - float(b)) <= allowed + tolerance.relative * abs(float(b))
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".json":
        return pd.json_normalize(json.loads(path.read_bytes())).astype(str)
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _differing_cells(stored: Path, fresh: Path, name: str) -> Iterator[tuple[str, str]]:
    old, new = _read(stored), _read(fresh)
    if list(old.columns) != list(new.columns) or len(old) != len(new):
        yield "", "has other rows or columns"
        return
    for column in old.columns:
        tolerance = next(t for key, t in TOLERANCES.items() if re.search(key, f"{name}:{column}"))
        for row in old.index[old[column] != new[column]]:
            a, b = old[column][row], new[column][row]
            if not _close(a, b, tolerance, _stated_error(old.loc[row], column)):
                cell = column if stored.suffix == ".json" else f"row {row + 1}, {column}"
                yield cell, f"{cell}: stored {a:.60}, recomputed {b:.60}"


def _same_picture(stored: Path, fresh: Path) -> bool:
    old, new = imread(stored), imread(fresh)
    return old.shape == new.shape and (abs(old - new).max(axis=-1) > 0.1).mean() <= PIXELS


def _differences(stored: Path, fresh: Path, name: str) -> dict[str, str]:
    """The report is made from the other files, and agrees if they do."""
    if not stored.exists():
        return {"": "is not stored"}
    if not fresh.exists():
        return {"": "is stored, but the pipeline does not make it"}
    if stored.suffix in (".csv", ".json"):
        return dict(_differing_cells(stored, fresh, name))
    if stored.suffix == ".png" and not _same_picture(stored, fresh):
        return {"": "shows something else"}
    return {}


def compare(stored: Path, fresh: Path, within: Sequence[Path] = (Path(),)) -> Comparison:
    """The results under two roots of the project, as far as they lie `within` these paths."""
    paths = {p.relative_to(r) for r in (stored, fresh) for each in _RESULTS for p in r.glob(each)}
    paths = {path for path in paths if any(map(path.is_relative_to, within))}
    found = Comparison()
    # Unrounded tables stay in the DVC cache, and reach git through those that are compared.
    for name in sorted(path.as_posix() for path in paths if not path.is_relative_to("data/solved")):
        old, new = stored / name, fresh / name
        if old.exists() and new.exists() and old.read_bytes() == new.read_bytes():
            found.same.append(name)
        elif DRAWN_FROM.get(name, set()).isdisjoint(found.noise) and (
            cells := _differences(old, new, name)
        ):
            found.different[name] = cells
        else:
            found.noise.append(name)
    return found


@contextmanager
def committed(revision: str) -> Iterator[Path]:
    """A folder with the files of a git revision. Raises `CalledProcessError` if there is none."""
    archive = subprocess.run(["git", "archive", revision], capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        files.extractall(folder)
        yield Path(folder)


def summary(found: Comparison) -> str:
    """In words, with each file that differs."""
    count = len(found.same) + len(found.noise) + len(found.different)
    if found.different:
        head = f"{len(found.different)} of {count} result files differ from the committed ones:"
        return "\n  ".join([head, *found.lines()])
    words = f"All {count} result files agree with the committed ones"
    if not found.noise:
        return f"{words}, byte for byte."
    return (
        f"{words} within their tolerances. {len(found.noise)} of them differ in last digits or "
        "by sampling error, as they do between processors."
    )


def main(stages: list[str]) -> None:
    """It never fails, since other parameters are meant to give other results."""
    if stages:
        print(f"Only {', '.join(stages)} and the stages before them were brought up to date.")
    if not Path(".git").exists():
        print("This is no git clone, so there are no committed results to compare with.")
        return
    with committed("HEAD") as stored:
        found = compare(stored, Path())
    print(summary(found))
    if found.different:
        print("After `make repro`, `make review` shows the changes side by side.")


if __name__ == "__main__":
    main(sys.argv[1:])
