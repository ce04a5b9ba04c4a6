"""Claims on the network's equilibria and on its reduction (the paper's App. C)."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from emtpop.biology.emt.phenotypes import PHENOTYPES
from replication import data
from replication.claims.checks import IDENTITY, IRREFUTABLE, Check, below, claim
from replication.claims.evidence import Evidence, kilo
from replication.claims.words import slight
from replication.measures.distances import share_error
from replication.measures.errors import STANDARD_ERRORS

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
    "each has a relative RMS error below {same[ratio]} with the printed digits; the longer ones "
    "in comments of the paper's TeX source are shown too, but are not printed",
    repair="digits of the source",
)
def quintics_fit_the_branches(e: Evidence) -> Iterator[Check]:
    readings = {"quintics": "printed digits", "source_quintics": "digits of the source"}
    for row in e.table("bifurcation/quintics").itertuples():
        yield slight(e, f"error of P_{row.branch}", row.relative_rms, "ratio", readings[row.source])


@claim(
    "R1",
    "Methods, Fig. S2A",
    "The reduced drift has the zeros of the full network, so it keeps the bifurcation diagram",
    "no zero is missing, spurious or of other stability, and each is within one molecule; the "
    "drift is built from these equilibria, so this checks only its construction",
    apart=IDENTITY,
)
def reduction_keeps_equilibria(e: Evidence) -> Iterator[Check]:
    (found,) = data.table("reduction/zeros").itertuples()
    yield below("mismatched zeros", found.mismatches, 1)
    yield below("largest distance (molecules)", found.distance, 1)


def _fits(e: Evidence) -> Iterator[tuple[str, pd.DataFrame]]:
    fits = e.table("reduction/best").query("branches == 'network'")
    for convention, reading in _CONVENTIONS.items():
        yield reading, fits[fits["convention"] == convention]


@claim(
    "R2",
    "App. C; our Fig. S9",
    "For horizons T of 10, 100 and 1000 h, the rate k that best fits the network is close to 0.02",
    "for each T it is within a relative {close} of 0.02, with the sum's indices from 0 or from 1",
)
def best_k_is_the_one_used(e: Evidence) -> Iterator[Check]:
    for indices, fits in _fits(e):
        for fit in fits.itertuples():
            distance = abs(fit.best / e.params["relaxation_rate"] - 1)
            yield below(f"distance at T = {fit.horizon}", distance, e.threshold("close"), indices)


@claim(
    "R3",
    "App. C; our Fig. S9",
    "That best k is rather insensitive to T",
    "the three are within a relative {close} of their mean, with indices from 0 or from 1",
)
def best_k_ignores_the_horizon(e: Evidence) -> Iterator[Check]:
    for indices, fits in _fits(e):
        distance = abs(fits["best"] / fits["best"].mean() - 1).max()
        yield below("largest distance", distance, e.threshold("close"), indices)


@claim(
    "R4",
    "Sec. 2.3, caption of Fig. 3; our Fig. 6",
    "The reduced model captures the dynamical response of the full network, and represents its "
    "dynamics faithfully",
    "in each of our reference cases their shares are within {same[share]} of each other: at all "
    "times until day 100; or on that day, whose distributions the paper compares",
)
def reduction_follows_the_network(e: Evidence) -> Iterator[Check]:
    for name in e.params["studies"]["reference_cases"]:
        pair = [e.both_models(name=name, model=model) for model in ("reduced", "full")]
        for reading, gap, times in (
            ("all times", "largest", slice(None)),
            ("day 100", "final", -1),
        ):
            reduced, full = (run.isel(time=times) for run in pair)
            error = STANDARD_ERRORS * max(float(full[f"{p}_error"].max()) for p in PHENOTYPES)
            label = f"{gap} gap in case {name}"
            yield replace(
                slight(e, label, share_error(reduced, full), "share", reading), error=error
            )


@claim(
    "R5",
    "Methods, Discussion",
    "With growth and mutations, computing times for the full network become prohibitive",
    "none: it is said of the authors' method on their computer, and names no time; R4 solves the "
    "full network by another method, that of random cells",
    apart=IRREFUTABLE,
)
def full_network_costs_too_much(_: Evidence) -> Iterator[Check]:
    return iter(())
