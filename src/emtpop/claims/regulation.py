"""Claims on the network, its reduction and hysteresis."""

from collections.abc import Iterator

import numpy as np

from emtpop.claims.evidence import Evidence, kilo
from emtpop.claims.model import Check, above, below, claim
from emtpop.common import data
from emtpop.population import journeys

_REGIMES = ({"ep"}, {"ep", "mes"}, {"ep", "hyb", "mes"}, {"hyb", "mes"}, {"mes"})


@claim(
    "App. C",
    "Rising SNAIL passes five regimes: E; E+M; E+hybrid+M; hybrid+M; M",
    "every sampled SNAIL level has exactly the stable branches of its regime",
)
def b1(e: Evidence) -> Iterator[Check]:
    folds, branches = data.table("bifurcation/folds")["snail"], data.table("bifurcation/branches")
    stable = branches[branches["stable"]].groupby("snail")["branch"].agg(set)
    wrong = sum(found != _REGIMES[folds.searchsorted(snail)] for snail, found in stable.items())
    yield below("levels with other branches", wrong, 1)


@claim(
    "App. C",
    "The regimes end at the four printed SNAIL levels",
    "each end is within one step of the paper's scan from a fold",
)
def b2(e: Evidence) -> Iterator[Check]:
    printed, (lower, upper) = e.params["printed"], e.params["domain"]["snail"]
    step = (upper - lower) / (printed["scan_points"] - 1)
    folds = data.table("bifurcation/folds")["snail"]
    for end, fold in zip(printed["interval_ends"], folds, strict=True):
        yield below(f"distance at {kilo(round(fold, -3))} (molecules)", abs(end - fold), step)


@claim(
    "App. C",
    "The tabulated quintics approximate the five branches",
    "with the printed digits, each has a relative RMS error below {same[ratio]}",
)
def b3(e: Evidence) -> Iterator[Check]:
    for row in e.table("bifurcation/quintics").query("source == 'quintics'").itertuples():
        yield below(f"error of P_{row.branch}", row.relative_rms, e.threshold("same", "ratio"))


@claim(
    "Methods",
    "The reduced drift has the full network's equilibria and their stability",
    "no zero is missing, spurious or of other stability, and each is within one molecule",
)
def r1(e: Evidence) -> Iterator[Check]:
    (found,) = data.table("reduction/zeros").itertuples()
    yield below("mismatched zeros", found.mismatches, 1)
    yield below("largest distance (molecules)", found.distance, 1)


@claim(
    "App. C",
    "The best k is close to 0.02",
    "for each T and index convention, the best k is within a relative {close} of the k used",
)
def r2(e: Evidence) -> Iterator[Check]:
    for row in e.table("reduction/best").query("branches == 'network'").itertuples():
        distance = abs(row.best / e.params["relaxation_rate"] - 1)
        yield below(
            f"distance at T = {row.horizon}, {row.convention}", distance, e.threshold("close")
        )


@claim(
    "App. C",
    "The best k hardly depends on T",
    "for each index convention, the three best k are within a relative {close} of their mean",
)
def r3(e: Evidence) -> Iterator[Check]:
    fits = e.table("reduction/best").query("branches == 'network'")
    for convention, best in fits.groupby("convention")["best"]:
        yield below(
            f"distance, {convention}", abs(best / best.mean() - 1).max(), e.threshold("close")
        )


@claim(
    "Fig. 2Ci",
    "EMT rests at a hybrid level; MET does not",
    "crossing the hybrid range takes more than {rest} h in EMT, and less in MET",
)
def h1(e: Evidence) -> Iterator[Check]:
    run, cuts, rest = e.advection("homogeneous"), e.params["phenotypes"], e.threshold("rest")
    yield above("hours in EMT", journeys.hybrid_hours(run, cuts, returning=False), rest)
    yield below("hours in MET", journeys.hybrid_hours(run, cuts, returning=True), rest)


@claim(
    "Fig. 2Cii",
    "A population heterogeneous in SNAIL is hysteretic too",
    "averaged over the ramp, the E share at equal SNAIL is over {same[share]} higher on the way up",
)
def h2(e: Evidence) -> Iterator[Check]:
    run = e.advection("heterogeneous")
    share, snail = journeys.epithelial_share(run, e.params["phenotypes"]), run["snail"].values
    rising = run["time"].values <= journeys.turning_time(run)
    falling = np.interp(snail[rising], snail[~rising][::-1], share[~rising][::-1])
    yield above(
        "mean gap in the E share", (share[rising] - falling).mean(), e.threshold("same", "share")
    )


@claim(
    "Fig. 2Cii",
    "Some of its cells make only a partial EMT and return",
    "over {present} of the cells become hybrid, never mesenchymal, and end epithelial",
)
def h3(e: Evidence) -> Iterator[Check]:
    share = journeys.partial_share(e.advection("heterogeneous"), e.params["phenotypes"])
    yield above("share of such cells", share, e.threshold("present"))


@claim(
    "Fig. S1",
    "Intermediate states in MET differ from those in EMT",
    "at the middle of the hybrid range of miR-200, ZEB differs by over a relative {same[ratio]}",
)
def h4(e: Evidence) -> Iterator[Check]:
    middle = np.mean(list(e.params["phenotypes"].values()))
    for name in ("homogeneous", "heterogeneous"):
        going, returning = (
            journeys.zeb_at(e.advection(name), middle, back) for back in (False, True)
        )
        yield above(f"difference, {name}", abs(returning / going - 1), e.threshold("same", "ratio"))


@claim(
    "Fig. 2D",
    "Long induction delays recovery",
    "recovery is over a relative {noticeable[ratio]} later with feedback, and not without it",
)
def h5(e: Evidence) -> Iterator[Check]:
    def delay(suffix: str) -> float:
        runs = (e.advection(f"{name}{suffix}") for name in ("short", "long"))
        short, long = (journeys.recovery_hours(run, e.params["phenotypes"]) for run in runs)
        return long / short - 1

    yield above("delay with feedback", delay(""), e.threshold("noticeable", "ratio"))
    yield below("delay without", abs(delay("_control")), e.threshold("noticeable", "ratio"))


CLAIMS = (b1, b2, b3, r1, r2, r3, h1, h2, h3, h4, h5)
