"""Claims on the numerical method."""

from collections.abc import Iterator

from replication.claims.checks import Check, below, claim
from replication.claims.evidence import Evidence
from replication.measures.distances import share_error, wasserstein


@claim(
    "M1",
    "Methods",
    "The particle scheme at N = 20 approximates the PDE",
    "repaired, it stays within {same[share]} of the grid solver's shares in each reference case",
)
def twenty_particles_suffice(e: Evidence) -> Iterator[Check]:
    for name in e.params["studies"]["reference_cases"]:
        error = share_error(*(e.schemes(name=name, scheme=s) for s in ("particle", "grid")))
        yield below(f"error in case {name}", error, e.threshold("same", "share"))


@claim(
    "M2",
    "Methods",
    "gamma = 0.8 is a good regularisation exponent",
    "in case A, with and without mutation, its time-averaged Wasserstein error is within a "
    "relative {close} of the best gamma's",
)
def gamma_is_well_chosen(e: Evidence) -> Iterator[Check]:
    for name, label in (("A", "with mutation"), ("A_still", "without mutation")):
        exact = e.schemes(name=name, scheme="grid")
        errors = {
            gamma: float(wasserstein(e.schemes(name=name, scheme=f"gamma {gamma:g}"), exact).mean())
            for gamma in e.params["studies"]["gammas"]
        }
        yield below(f"excess {label}", errors[0.8] / min(errors.values()) - 1, e.threshold("close"))
