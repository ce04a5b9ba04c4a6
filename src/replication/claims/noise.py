"""Claims on noise and on the relaxation of SNAIL (the paper's section 2.3)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from emtpop.biology.phenotypes import PHENOTYPES
from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence, final, kilo
from replication.measures.crossing import first_time


def _coexist(e: Evidence, label: str, run: xr.Dataset, *names: str) -> Check:
    return above(label, min(final(run, name) for name in names), e.threshold("present"))


def _by_half_life(e: Evidence) -> dict[float, xr.Dataset]:
    """The runs of Fig. 3C and D."""
    return {
        alpha: e.population(snail_mean=225_000, snail_half_life=alpha)
        for alpha in e.listed("landscape", "snail_half_life")
    }


def _by_noise(e: Evidence, snail: float, name: str) -> list[float]:
    runs = (e.population(snail_mean=snail, noise_x=eta) for eta in e.listed("noise", "noise_x"))
    return [final(run, name) for run in runs]


@claim(
    "N1",
    "Fig. 3A, S2B",
    "S0 = 200K ends trimodal, whatever the start",
    "from each start, every phenotype ends with a share above {present}",
)
def three_phenotypes_at_200k(e: Evidence) -> Iterator[Check]:
    for (start,) in e.listed("landscape", "initial"):
        run = e.population(snail_mean=200_000, initial=start)
        yield _coexist(e, f"smallest share from {start}", run, *PHENOTYPES)


@claim("N2", "Fig. 3A", "190K ends with E and hybrid", "both final shares are above {present}")
def epithelial_and_hybrid_at_190k(e: Evidence) -> Iterator[Check]:
    yield _coexist(e, "smaller share", e.population(snail_mean=190_000), "epithelial", "hybrid")


@claim("N3", "Fig. 3A", "225K ends with hybrid and M", "both final shares are above {present}")
def hybrid_and_mesenchymal_at_225k(e: Evidence) -> Iterator[Check]:
    yield _coexist(e, "smaller share", e.population(snail_mean=225_000), "hybrid", "mesenchymal")


@claim("N4", "Fig. 3A", "150K ends all E, 250K all M", "the other phenotypes end below {present}")
def one_phenotype_at_the_extremes(e: Evidence) -> Iterator[Check]:
    for snail, name in ((150_000, "epithelial"), (250_000, "mesenchymal")):
        others = 1 - final(e.population(snail_mean=snail), name)
        yield below(f"others at {kilo(snail)}", others, e.threshold("present"))


@claim(
    "N5",
    "Fig. 3Bi-ii",
    "At 190K and 225K the hybrid share rises with eta_x",
    "each step up in eta_x adds over {noticeable[share]} to the final hybrid share",
)
def noise_makes_hybrids(e: Evidence) -> Iterator[Check]:
    for snail in (190_000, 225_000):
        rise = np.diff(_by_noise(e, snail, "hybrid")).min()
        yield above(f"smallest rise at {kilo(snail)}", rise, e.threshold("noticeable", "share"))


@claim(
    "N6",
    "Fig. 3Biii",
    "At 175K noise does not take cells to M",
    "at every eta_x the final M share is below {present}",
)
def no_mesenchymal_cells_at_175k(e: Evidence) -> Iterator[Check]:
    most = max(_by_noise(e, 175_000, "mesenchymal"))
    yield below("largest M share", most, e.threshold("present"))


@claim(
    "N7",
    "Fig. 3C",
    "A larger alpha slows the transition",
    "each step up in alpha delays the end of E's dominance by over a relative {noticeable[ratio]}",
)
def slow_snail_delays_the_transition(e: Evidence) -> Iterator[Check]:
    ends = np.array(
        [
            first_time(run["time"].values, -run["epithelial"].values, -e.threshold("dominant"))
            for run in _by_half_life(e).values()
        ]
    )
    yield above(
        "smallest delay", (ends[1:] / ends[:-1]).min() - 1, e.threshold("noticeable", "ratio")
    )


@claim(
    "N8",
    "Fig. 3D",
    "Entropy rises, then falls, on the way from E to M",
    "for each alpha its peak is over {noticeable[entropy]} above both its first and last value",
)
def entropy_peaks_in_transit(e: Evidence) -> Iterator[Check]:
    for alpha, run in _by_half_life(e).items():
        entropy = run["entropy_x"].values
        height = entropy.max() - entropy[[0, -1]].max()
        yield above(f"peak at alpha = {alpha}", height, e.threshold("noticeable", "entropy"))


@claim(
    "N9",
    "Fig. S3, S4",
    "Entropy is highest at 200K and lowest at the extremes",
    "for each start and alpha, the final entropy at 200K is over {noticeable[entropy]} above all "
    "others, and those at 150K and 250K are as far below all others",
)
def entropy_is_highest_at_200k(e: Evidence) -> Iterator[Check]:
    levels, step = e.listed("landscape", "snail_mean"), e.threshold("noticeable", "entropy")
    for (start,), alpha in product(
        e.listed("landscape", "initial"), e.listed("landscape", "snail_half_life")
    ):
        runs = {s: e.population(snail_mean=s, snail_half_life=alpha, initial=start) for s in levels}
        inner = {snail: final(run, "entropy_x") for snail, run in runs.items()}
        extremes = max(inner.pop(150_000), inner.pop(250_000))
        rival = max(extremes, *(value for snail, value in inner.items() if snail != 200_000))
        case = f"from {start}, alpha = {alpha}"
        yield above(f"lead of 200K {case}", inner[200_000] - rival, step)
        yield above(f"lag of the extremes {case}", min(inner.values()) - extremes, step)


@claim(
    "N10",
    "Sec. 2.3",
    "Slower SNAIL keeps the population heterogeneous for longer",
    "each step up in alpha adds over {noticeable[entropy]} to the time-averaged entropy",
)
def slow_snail_prolongs_heterogeneity(e: Evidence) -> Iterator[Check]:
    means = [float(run["entropy_x"].mean()) for run in _by_half_life(e).values()]
    yield above("smallest rise", np.diff(means).min(), e.threshold("noticeable", "entropy"))


@claim(
    "N11",
    "Sec. 2.3",
    "The hybrid share is reduced at 190K and 225K",
    "it ends over {noticeable[share]} below that at 200K",
)
def fewer_hybrids_away_from_200k(e: Evidence) -> Iterator[Check]:
    middle = final(e.population(snail_mean=200_000), "hybrid")
    for snail in (190_000, 225_000):
        drop = middle - final(e.population(snail_mean=snail), "hybrid")
        yield above(f"drop at {kilo(snail)}", drop, e.threshold("noticeable", "share"))


@claim(
    "N12",
    "Fig. 3 caption",
    "At 175K the population is invariant to noise",
    "across eta_x no final share varies by {same[share]} or more",
)
def noise_has_no_effect_at_175k(e: Evidence) -> Iterator[Check]:
    change = max(np.ptp(_by_noise(e, 175_000, name)) for name in PHENOTYPES)
    yield below("largest change", change, e.threshold("same", "share"))
