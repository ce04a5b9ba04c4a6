"""Claims on differences in growth rate (the paper's section 2.4)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence, at, final, kilo, spread
from replication.data import label
from replication.measures.distances import share_error

_LOW = (190_000, 200_000)
_ALL = (*_LOW, 225_000)
_RATES = ("r1", "r2", "r3")


def _run(
    e: Evidence, snail: float, growth: str, noisy: bool = False, start: str = ""
) -> xr.Dataset:
    """By default a run of Fig. 4B; a noisy one belongs to Fig. S6."""
    return e.population(
        snail_mean=snail,
        growth=growth,
        noise_x=e.listed("composition", "noise_x")[-1 if noisy else 0],
        initial=start or e.listed("composition", "initial")[0],
    )


def _sizes(e: Evidence, snail: float, growth: str, noisy: bool = False) -> dict[str, float]:
    """The number of cells from each start, at the time when growth curves are compared."""
    return {
        start: at(_run(e, snail, growth, noisy, start), "cells", e.threshold("growth_time"))
        for start in map(label, e.listed("growth_curves", "initial"))
    }


def _noise_effect(e: Evidence, snail: float, growth: str, name: str) -> float:
    return final(_run(e, snail, growth, noisy=True), name) - final(_run(e, snail, growth), name)


def _early_peak(e: Evidence, snail: float, growth: str) -> Check:
    hybrid = _run(e, snail, growth)["hybrid"]
    height = hybrid.sel(time=slice(e.threshold("early"))).max() - hybrid[[0, -1]].max()
    return above(
        f"peak at {kilo(snail)}, {growth}", float(height), e.threshold("noticeable", "share")
    )


@claim(
    "G1",
    "Fig. 4B",
    "At 190K and 200K, r2 barely changes the composition",
    "at all times every share under r2 is within {same[share]} of that under r1",
)
def slow_mesenchymal_cells_change_little(e: Evidence) -> Iterator[Check]:
    for snail in _LOW:
        change = share_error(_run(e, snail, "r2"), _run(e, snail, "r1"))
        yield below(f"largest change at {kilo(snail)}", change, e.threshold("same", "share"))


@claim(
    "G2",
    "Fig. 4B",
    "At 190K and 200K, r2 gives an early peak in the hybrid share",
    "within {early} h it is over {noticeable[share]} above both its first and last value",
)
def slow_mesenchymal_cells_give_a_hybrid_peak(e: Evidence) -> Iterator[Check]:
    return (_early_peak(e, snail, "r2") for snail in _LOW)


@claim(
    "G3",
    "Fig. 4B",
    "At 200K, r3 makes E dominant",
    "the final E share is above {dominant}, and over {noticeable[share]} above that under r1",
)
def slow_hybrids_make_epithelial_dominant(e: Evidence) -> Iterator[Check]:
    even, favoured = (final(_run(e, 200_000, growth), "epithelial") for growth in ("r1", "r3"))
    yield above("E share", favoured, e.threshold("dominant"))
    yield above("gain over r1", favoured - even, e.threshold("noticeable", "share"))


@claim(
    "G4",
    "Fig. 4B",
    "At 225K, r2 makes hybrids dominant; r1 and r3 do not",
    "the final hybrid share is above {dominant} under r2, and below it under r1 and r3",
)
def fast_hybrids_dominate_at_225k(e: Evidence) -> Iterator[Check]:
    for growth in _RATES:
        share, side = final(_run(e, 225_000, growth), "hybrid"), above if growth == "r2" else below
        yield side(f"hybrid share under {growth}", share, e.threshold("dominant"))


@claim(
    "G5",
    "Fig. 4Bii",
    "At 190K and 200K, r1 and r2 end with the same composition and entropy",
    "final shares are within {same[share]}, and final entropies within {same[entropy]}",
)
def slow_mesenchymal_cells_leave_the_end_alone(e: Evidence) -> Iterator[Check]:
    for snail in _LOW:
        even, slow = (_run(e, snail, growth).isel(time=-1) for growth in ("r1", "r2"))
        gap = abs(float(even["entropy_x"] - slow["entropy_x"]))
        yield below(
            f"share gap at {kilo(snail)}", share_error(even, slow), e.threshold("same", "share")
        )
        yield below(f"entropy gap at {kilo(snail)}", gap, e.threshold("same", "entropy"))


@claim(
    "G6",
    "Fig. S6B",
    "At 190K and 200K more noise raises the hybrid share in every scenario",
    "the larger eta_x adds over {noticeable[share]} to the final hybrid share",
)
def noise_makes_hybrids_at_any_growth(e: Evidence) -> Iterator[Check]:
    for snail, growth in product(_LOW, _RATES):
        rise = _noise_effect(e, snail, growth, "hybrid")
        yield above(f"rise at {kilo(snail)}, {growth}", rise, e.threshold("noticeable", "share"))


@claim(
    "G7",
    "Fig. S6C",
    "At 225K, r2, more noise raises the M share",
    "the larger eta_x adds over {noticeable[share]} to the final M share",
)
def noise_makes_slow_mesenchymal_cells(e: Evidence) -> Iterator[Check]:
    rise = _noise_effect(e, 225_000, "r2", "mesenchymal")
    yield above("rise", rise, e.threshold("noticeable", "share"))


@claim(
    "G8",
    "Fig. S6D",
    "More noise raises entropy in every scenario",
    "the larger eta_x adds over {noticeable[entropy]} to the final entropy",
)
def noise_raises_entropy(e: Evidence) -> Iterator[Check]:
    for snail, growth in product(_ALL, _RATES):
        rise = _noise_effect(e, snail, growth, "entropy_x")
        yield above(f"rise at {kilo(snail)}, {growth}", rise, e.threshold("noticeable", "entropy"))


@claim(
    "G9",
    "Fig. 4C",
    "Under r1 the total is the same for every start",
    "at {growth_time} h the totals differ by less than a relative {noticeable[ratio]}",
)
def equal_rates_give_equal_totals(e: Evidence) -> Iterator[Check]:
    for snail in _ALL:
        gap = spread(_sizes(e, snail, "r1").values())
        yield below(f"spread at {kilo(snail)}", gap, e.threshold("noticeable", "ratio"))


@claim(
    "G10",
    "Fig. 4C",
    "Under r2 a mesenchymal start grows slowest",
    "at {growth_time} h every other start leads it by over a relative {noticeable[ratio]}",
)
def mesenchymal_start_grows_slowest(e: Evidence) -> Iterator[Check]:
    for snail in _ALL:
        sizes = _sizes(e, snail, "r2")
        slowest = sizes.pop("mes")
        lead = min(sizes.values()) / slowest - 1
        yield above(f"smallest lead at {kilo(snail)}", lead, e.threshold("noticeable", "ratio"))


@claim(
    "G11",
    "Fig. 4C",
    "At 200K, r3: hyb outgrows mes, and epi hyb mes outgrows epi mes",
    "at {growth_time} h each leads by over a relative {noticeable[ratio]}",
)
def hybrids_speed_up_growth(e: Evidence) -> Iterator[Check]:
    sizes = _sizes(e, 200_000, "r3")
    for faster, slower in (("hyb", "mes"), ("epi hyb mes", "epi mes")):
        lead = sizes[faster] / sizes[slower] - 1
        yield above(f"lead of {faster}", lead, e.threshold("noticeable", "ratio"))


@claim(
    "G12",
    "Fig. S6E",
    "More noise narrows the spread of the growth curves",
    "at {growth_time} h, under r2 and r3, the spread over the starts shrinks by over a relative "
    "{noticeable[ratio]}",
)
def noise_evens_out_growth(e: Evidence) -> Iterator[Check]:
    for snail, growth in product(_ALL, _RATES[1:]):
        quiet, noisy = (spread(_sizes(e, snail, growth, loud).values()) for loud in (False, True))
        case = f"{kilo(snail)}, {growth}"
        yield above(f"narrowing at {case}", 1 - noisy / quiet, e.threshold("noticeable", "ratio"))


@claim(
    "G13",
    "Sec. 2.4 title",
    "Differences in growth rate reduce heterogeneity",
    "under r2 and r3 the final entropy is over {noticeable[entropy]} below that under r1",
)
def uneven_growth_lowers_entropy(e: Evidence) -> Iterator[Check]:
    for snail, growth in product(_ALL, _RATES[1:]):
        even, uneven = (final(_run(e, snail, rates), "entropy_x") for rates in ("r1", growth))
        case = f"{kilo(snail)}, {growth}"
        yield above(f"drop at {case}", even - uneven, e.threshold("noticeable", "entropy"))


@claim(
    "G14",
    "Sec. 2.4",
    "Under r3 a start with hybrid or M cells grows slower than pure E",
    "at {growth_time} h epi leads every other start by over a relative {noticeable[ratio]}",
)
def epithelial_start_grows_fastest(e: Evidence) -> Iterator[Check]:
    for snail in _ALL:
        sizes = _sizes(e, snail, "r3")
        fastest = sizes.pop("epi")
        lead = fastest / max(sizes.values()) - 1
        yield above(f"smallest lead at {kilo(snail)}", lead, e.threshold("noticeable", "ratio"))


@claim(
    "G15",
    "Fig. 4Bii",
    "At 190K and 200K entropy changes more smoothly under r1 than under r2",
    "the total variation of the entropy is over {noticeable[entropy]} larger under r2",
)
def equal_rates_smooth_the_entropy(e: Evidence) -> Iterator[Check]:
    for snail in _LOW:
        even, slow = (np.abs(np.diff(_run(e, snail, r)["entropy_x"])).sum() for r in ("r1", "r2"))
        yield above(f"excess at {kilo(snail)}", slow - even, e.threshold("noticeable", "entropy"))


@claim(
    "G16",
    "Fig. 4Bi",
    "At 225K the hybrid share has an early peak in every scenario",
    "within {early} h it is over {noticeable[share]} above both its first and last value",
)
def hybrids_peak_early_at_225k(e: Evidence) -> Iterator[Check]:
    return (_early_peak(e, 225_000, growth) for growth in _RATES)
