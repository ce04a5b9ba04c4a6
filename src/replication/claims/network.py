"""Claims on the network's equilibria and on its reduction (the paper's App. C)."""

from collections.abc import Iterator

from replication import data
from replication.claims.checks import Check, below, claim
from replication.claims.evidence import Evidence, kilo

_REGIMES = ({"ep"}, {"ep", "mes"}, {"ep", "hyb", "mes"}, {"hyb", "mes"}, {"mes"})


@claim(
    "B1",
    "App. C",
    "Rising SNAIL passes five regimes: E; E+M; E+hybrid+M; hybrid+M; M",
    "every sampled SNAIL level has exactly the stable branches of its regime",
)
def five_regimes(e: Evidence) -> Iterator[Check]:
    folds, branches = data.table("bifurcation/folds")["snail"], data.table("bifurcation/branches")
    stable = branches[branches["stable"]].groupby("snail")["branch"].agg(set)
    wrong = sum(found != _REGIMES[folds.searchsorted(snail)] for snail, found in stable.items())
    yield below("levels with other branches", wrong, 1)


@claim(
    "B2",
    "App. C",
    "The regimes end at the four printed SNAIL levels",
    "each end is within one step of the paper's scan from a fold",
)
def regimes_end_as_printed(e: Evidence) -> Iterator[Check]:
    printed, (lower, upper) = e.params["printed"], e.params["domain"]["snail"]
    step = (upper - lower) / (printed["scan_points"] - 1)
    folds = data.table("bifurcation/folds")["snail"]
    for end, fold in zip(printed["interval_ends"], folds, strict=True):
        yield below(f"distance at {kilo(round(fold, -3))} (molecules)", abs(end - fold), step)


@claim(
    "B3",
    "App. C",
    "The tabulated quintics approximate the five branches",
    "with the printed digits, each has a relative RMS error below {same[ratio]}",
)
def quintics_fit_the_branches(e: Evidence) -> Iterator[Check]:
    for row in e.table("bifurcation/quintics").query("source == 'quintics'").itertuples():
        yield below(f"error of P_{row.branch}", row.relative_rms, e.threshold("same", "ratio"))


@claim(
    "R1",
    "Methods",
    "The reduced drift has the full network's equilibria and their stability",
    "no zero is missing, spurious or of other stability, and each is within one molecule",
)
def reduction_keeps_equilibria(e: Evidence) -> Iterator[Check]:
    (found,) = data.table("reduction/zeros").itertuples()
    yield below("mismatched zeros", found.mismatches, 1)
    yield below("largest distance (molecules)", found.distance, 1)


@claim(
    "R2",
    "App. C",
    "The best k is close to 0.02",
    "for each T and index convention, the best k is within a relative {close} of the k used",
)
def best_k_is_the_one_used(e: Evidence) -> Iterator[Check]:
    for row in e.table("reduction/best").query("branches == 'network'").itertuples():
        distance = abs(row.best / e.params["relaxation_rate"] - 1)
        yield below(
            f"distance at T = {row.horizon}, {row.convention}", distance, e.threshold("close")
        )


@claim(
    "R3",
    "App. C",
    "The best k hardly depends on T",
    "for each index convention, the three best k are within a relative {close} of their mean",
)
def best_k_ignores_the_horizon(e: Evidence) -> Iterator[Check]:
    fits = e.table("reduction/best").query("branches == 'network'")
    for convention, best in fits.groupby("convention")["best"]:
        yield below(
            f"distance, {convention}", abs(best / best.mean() - 1).max(), e.threshold("close")
        )
