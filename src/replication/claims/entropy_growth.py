"""Claims on entropy-dependent growth (the paper's section 2.5)."""

from collections.abc import Iterator

import numpy as np

from replication.claims.checks import Check, above, below, claim
from replication.claims.evidence import Evidence, at, final, spread

_MIXED, _PURE = ("hyb", "ep_mes", "unif"), ("ep", "mes")


def _sizes(e: Evidence, **settings: object) -> dict[str, float]:
    time = e.threshold("entropy_growth_time")
    return {s: at(e.entropy(initial=s, **settings), "cells", time) for s in (*_MIXED, *_PURE)}


@claim(
    "E1",
    "Fig. 5D",
    "All five starts reach the same entropy",
    "the final entropies are within {same[entropy]} of each other",
)
def all_starts_reach_one_entropy(e: Evidence) -> Iterator[Check]:
    entropies = [final(e.entropy(initial=start), "entropy_x") for start in (*_MIXED, *_PURE)]
    yield below("range", np.ptp(entropies), e.threshold("same", "entropy"))


@claim(
    "E2",
    "Fig. 5E",
    "hyb, ep_mes and unif outgrow ep and mes",
    "at {entropy_growth_time} h each leads both by over a relative {noticeable[ratio]}",
)
def varied_starts_grow_faster(e: Evidence) -> Iterator[Check]:
    sizes = _sizes(e)
    for start in _MIXED:
        lead = sizes[start] / max(sizes[pure] for pure in _PURE) - 1
        yield above(f"lead of {start}", lead, e.threshold("noticeable", "ratio"))


@claim(
    "E3",
    "Fig. 5, S7",
    "The gap is wider under the linear law than under the Hill law",
    "at {entropy_growth_time} h and each eta_x, the spread over the starts exceeds that of every "
    "Hill law by over a relative {close}",
)
def linear_law_widens_the_gap(e: Evidence) -> Iterator[Check]:
    study = e.params["studies"]["entropy"]
    for eta in study["noise_x"]:
        gaps = {law: spread(_sizes(e, growth=law, noise_x=eta).values()) for law in study["growth"]}
        linear = gaps.pop("linear")
        yield above(
            f"excess at eta_x = {eta}", linear / max(gaps.values()) - 1, e.threshold("close")
        )


@claim(
    "E4",
    "Fig. 5 caption",
    "hyb, ep_mes and unif are the more heterogeneous at all times",
    "the entropy of each never falls {same[entropy]} or more below that of ep or mes",
)
def varied_starts_stay_more_varied(e: Evidence) -> Iterator[Check]:
    rival = np.max([e.entropy(initial=start)["entropy_x"] for start in _PURE], axis=0)
    for start in _MIXED:
        lag = (rival - e.entropy(initial=start)["entropy_x"].values).max()
        yield below(f"largest lag of {start}", lag, e.threshold("same", "entropy"))
