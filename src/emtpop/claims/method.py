"""Claims on the numerical method."""

from collections.abc import Iterator

from emtpop.claims.evidence import Evidence
from emtpop.claims.model import Check, below, claim
from emtpop.population.measures import share_error, wasserstein


@claim(
    "Methods",
    "The particle scheme at N = 20 approximates the PDE",
    "repaired, it stays within {same[share]} of the grid solver's shares in each reference case",
)
def m1(e: Evidence) -> Iterator[Check]:
    for name in e.params["studies"]["reference_cases"]:
        error = share_error(*(e.schemes(name=name, scheme=s) for s in ("particle", "grid")))
        yield below(f"error in case {name}", error, e.threshold("same", "share"))


@claim(
    "Methods",
    "gamma = 0.8 is a good regularisation exponent",
    "in case A, with and without mutation, its time-averaged Wasserstein error is within a "
    "relative {close} of the best gamma's",
)
def m2(e: Evidence) -> Iterator[Check]:
    for name, label in (("A", "with mutation"), ("A_still", "without mutation")):
        exact = e.schemes(name=name, scheme="grid")
        errors = {
            gamma: float(wasserstein(e.schemes(name=name, scheme=f"gamma {gamma:g}"), exact).mean())
            for gamma in e.params["studies"]["gammas"]
        }
        yield below(f"excess {label}", errors[0.8] / min(errors.values()) - 1, e.threshold("close"))


CLAIMS = (m1, m2)
