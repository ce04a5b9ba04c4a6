"""Claims on the network's equilibria and on its reduction (the paper's App. C)."""

from collections.abc import Iterator

import numpy as np

from replication import data
from replication.claims.checks import Check, below, claim
from replication.claims.evidence import Evidence, kilo

_REGIMES = ({"ep"}, {"ep", "mes"}, {"ep", "hyb", "mes"}, {"hyb", "mes"}, {"mes"})
# The text's t_i = i T / N_T leaves open only where i starts.
_CONVENTIONS = {"from_0": "indices from 0", "from_1": "indices from 1"}


@claim(
    "B1",
    "App. C, Fig. 2A",
    "As SNAIL rises, the stable states are in turn E; E and M; all three; hybrid and M; and M",
    "every sampled SNAIL level has exactly the stable branches of its regime",
)
def five_regimes(e: Evidence) -> Iterator[Check]:
    folds, branches = data.table("bifurcation/folds")["snail"], data.table("bifurcation/branches")
    stable = branches[branches["stable"]].groupby("snail")["branch"].agg(set)
    wrong = sum(found != _REGIMES[folds.searchsorted(snail)] for snail, found in stable.items())
    yield below("levels with other branches", wrong, 1)


@claim(
    "B2",
    "App. C, Fig. 2A",
    "These regimes end at four printed SNAIL levels",
    "each is within one step of a fold; that they come from a scan with this step is our "
    "inference from their digits",
)
def regimes_end_as_printed(e: Evidence) -> Iterator[Check]:
    printed, (lower, upper) = e.stated["printed"], e.stated["domain"]["snail"]
    step = (upper - lower) / (printed["scan_points"] - 1)
    folds = data.table("bifurcation/folds")["snail"]
    for end, fold in zip(printed["interval_ends"], folds, strict=True):
        yield below(f"distance at {kilo(round(fold, -3))} (molecules)", abs(end - fold), step)


@claim(
    "B3",
    "App. C, Table S3",
    "Five polynomials of degree five approximate the branches of equilibria",
    "each has a relative RMS error below {same[ratio]}, with the printed digits or with the "
    "longer ones in the paper's TeX source",
)
def quintics_fit_the_branches(e: Evidence) -> Iterator[Check]:
    readings = {"quintics": "printed digits", "source_quintics": "digits of the source"}
    for row in e.table("bifurcation/quintics").itertuples():
        bound = e.threshold("same", "ratio")
        yield below(f"error of P_{row.branch}", row.relative_rms, bound, readings[row.source])


@claim(
    "R1",
    "Methods, Fig. S2A",
    "The reduced drift has the zeros of the full network, so it keeps the bifurcation diagram",
    "no zero is missing, spurious or of other stability, and each is within one molecule; the "
    "drift is built from these equilibria, so this checks only its construction",
    identity=True,
)
def reduction_keeps_equilibria(e: Evidence) -> Iterator[Check]:
    (found,) = data.table("reduction/zeros").itertuples()
    yield below("mismatched zeros", found.mismatches, 1)
    yield below("largest distance (molecules)", found.distance, 1)


def _best_rates(e: Evidence) -> Iterator[tuple[str, dict[int, float]]]:
    fits = e.table("reduction/best").query("branches == 'network'")
    for convention, reading in _CONVENTIONS.items():
        yield reading, fits[fits["convention"] == convention].set_index("horizon")["best"].to_dict()


@claim(
    "R2",
    "App. C; our Fig. 7",
    "For horizons T of 10, 100 and 1000 h, the rate k that best fits the network is close to 0.02",
    "for each T it is within a relative {close} of 0.02, with the sum's indices from 0 or from 1",
)
def best_k_is_the_one_used(e: Evidence) -> Iterator[Check]:
    for reading, rates in _best_rates(e):
        for horizon, rate in rates.items():
            distance = abs(rate / e.params["relaxation_rate"] - 1)
            yield below(f"distance at T = {horizon}", distance, e.threshold("close"), reading)


@claim(
    "R3",
    "App. C; our Fig. 7",
    "That best k is rather insensitive to T",
    "the three are within a relative {close} of their mean, with indices from 0 or from 1",
)
def best_k_ignores_the_horizon(e: Evidence) -> Iterator[Check]:
    for reading, rates in _best_rates(e):
        values = np.array(list(rates.values()))
        distance = abs(values / values.mean() - 1).max()
        yield below("largest distance", distance, e.threshold("close"), reading)
