"""What the paper's words mean. Each has this one definition, in every claim.

A `kind` of difference is `share`, `entropy` in nats, or `ratio` for a relative one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from emtpop.biology.emt.phenotypes import Phenotypes
from replication.claims.checks import Check, above, below
from replication.claims.evidence import Evidence, final
from replication.measures.peaks import claimed_modes


def differs(e: Evidence, label: str, difference: Any, kind: str, reading: str = "") -> Check:
    """A rise, a fall or a lead."""
    return above(label, difference, e.threshold("noticeable", kind), reading)


def same(e: Evidence, label: str, difference: Any, kind: str, reading: str = "") -> Check:
    """Equal or invariant: the opposite of `differs`, so that no difference passes as both."""
    return below(label, difference, e.threshold("noticeable", kind), reading)


def slight(e: Evidence, label: str, difference: Any, kind: str, reading: str = "") -> Check:
    """A slight effect, or an approximation: about the same."""
    return below(label, difference, e.threshold("same", kind), reading)


def mode(e: Evidence, label: str, prominence: Any, reading: str = "") -> Check:
    """A peak that stands out from the dip beside it by a part of the tallest peak's height."""
    return above(label, prominence, e.threshold("mode"), reading)


def has_modes(
    e: Evidence, run: xr.Dataset, phenotypes: Sequence[str], case: str = "", reading: str = ""
) -> Iterator[Check]:
    """These phenotypes co-exist at the end: each is present and has one mode, and no other has."""
    regions = Phenotypes(**e.params["phenotypes"]).regions
    faintest, further = claimed_modes(run, [regions[name] for name in phenotypes])
    # Random cells may be too few to show a mode that is there.
    yield replace(
        mode(e, f"faintest claimed peak{case}", faintest, reading), floor="samples" in run
    )
    yield replace(mode(e, f"next peak{case}", further, reading), relation="<")
    rarest = min(final(run, name) for name in phenotypes)
    yield above(f"rarest claimed share{case}", rarest, e.threshold("present"), reading)
