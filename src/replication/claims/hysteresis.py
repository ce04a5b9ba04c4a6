"""Claims on hysteresis and epigenetic memory (the paper's section 2.2)."""

from collections.abc import Iterator

import numpy as np

from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence
from replication.claims.words import differs, mode, same
from replication.measures import snail_cycle
from replication.measures.peaks import peaks

_HYBRID_BINS = 20


@claim(
    "H1",
    "Sec. 2.2, Fig. 2Ci",
    "Under rising SNAIL identical cells reside in three states, but under falling SNAIL they pass "
    "from low to high miR-200 without spending much time between",
    "crossing the hybrid range takes more than {rest} h in EMT, and less in MET",
)
def only_emt_rests_in_hybrid(e: Evidence) -> Iterator[Check]:
    run, cuts, rest = e.advection("homogeneous"), e.params["phenotypes"], e.threshold("rest")
    yield above("hours in EMT", snail_cycle.hybrid_hours(run, cuts, returning=False), rest)
    yield below("hours in MET", snail_cycle.hybrid_hours(run, cuts, returning=True), rest)


@claim(
    "H2",
    "Sec. 2.2, Fig. 2Cii",
    "A population whose cells differ in SNAIL shows a similar hysteresis",
    "averaged over the ramp, the E share at equal SNAIL is over {noticeable[share]} higher on the "
    "way up",
)
def varied_snail_is_hysteretic(e: Evidence) -> Iterator[Check]:
    run = e.advection("heterogeneous")
    share, snail = snail_cycle.epithelial_share(run, e.params["phenotypes"]), run["snail"].values
    rising = run["time"].values <= snail_cycle.turning_time(run)
    falling = np.interp(snail[rising], snail[~rising][::-1], share[~rising][::-1])
    yield differs(e, "mean gap in the E share", (share[rising] - falling).mean(), "share")


@claim(
    "H3",
    "Sec. 2.2, Fig. 2Cii",
    "Some of its cells make only a partial transition, and then return to the epithelial state",
    "over {present} of the cells become hybrid, never mesenchymal, and end epithelial, under the "
    "ramp that the paper states or the steeper one that it prints",
)
def some_transitions_are_partial(e: Evidence) -> Iterator[Check]:
    for name, reading in (("heterogeneous", "stated ramp"), ("printed_slope", "printed slope")):
        share = snail_cycle.partial_share(e.advection(name), e.params["phenotypes"])
        yield above("share of such cells", share, e.threshold("present"), reading)


@claim(
    "H4",
    "Sec. 2.2, Fig. S1",
    "In that population, MET has small and dispersed intermediate peaks, clearly distinct from "
    "the one in EMT",
    "the time that crossing cells spend at each level of miR-200 in the hybrid range has a mode in "
    "each direction; that of EMT is over {much} times as high, and their miR-200 and their ZEB "
    "each differ by over a relative {noticeable[ratio]}",
)
def met_peaks_elsewhere(e: Evidence) -> Iterator[Check]:
    run, cuts = e.advection("heterogeneous"), e.params["phenotypes"]
    edges = np.linspace(cuts["hybrid_from"], cuts["epithelial_from"], _HYBRID_BINS + 1)
    levels, summits = (edges[1:] + edges[:-1]) / 2, []
    for way, returning in (("EMT", False), ("MET", True)):
        hours = snail_cycle.hours_between(run, edges, returning)
        places, prominences = peaks(levels, hours)
        yield mode(e, f"peak in {way}", prominences.max(initial=0))
        level = places[prominences.argmax()] if len(places) else levels[hours.argmax()]
        zeb = snail_cycle.zeb_at(run, level, returning)
        summits.append([np.interp(level, levels, hours), level, zeb])
    height, mir, zeb = np.divide(summits[0], summits[1])
    yield above("ratio of their heights", height, e.threshold("much"))
    yield differs(e, "difference in miR-200", abs(1 / mir - 1), "ratio")
    yield differs(e, "difference in ZEB", abs(1 / zeb - 1), "ratio")


@claim(
    "H5",
    "Sec. 2.2, Fig. 2D",
    "With epigenetic feedback, cells recover later after long induction than after short",
    "recovery is over a relative {noticeable[ratio]} later with feedback, and not without it",
)
def long_induction_delays_recovery(e: Evidence) -> Iterator[Check]:
    def delay(suffix: str) -> float:
        runs = (e.advection(f"{name}{suffix}") for name in ("short", "long"))
        short, long = (snail_cycle.recovery_hours(run, e.params["phenotypes"]) for run in runs)
        return long / short - 1

    yield differs(e, "delay with feedback", delay(""), "ratio")
    yield same(e, "delay without", abs(delay("_control")), "ratio")
