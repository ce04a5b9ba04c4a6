"""The studies again, under other values of what the paper omits."""

from collections.abc import Callable, Sequence

from emtpop.common.params import Params, merged
from replication.studies import advection, both_models, entropy, eventually, population, schemes
from replication.studies.runs import SERIES, Case, run_and_store

_STUDIES: dict[str, tuple[Callable[[Params], list[Case]], Sequence[str]]] = {
    "population": (population.cases, (*SERIES, *population.FINALS)),
    "entropy": (entropy.cases, ("cells", "entropy_x")),
    "schemes": (schemes.cases, schemes.KEPT),
    "both_models": (both_models.cases, both_models.KEPT),
    **eventually.STUDIES,
}


def run(params: Params) -> None:
    """Stores only the studies that a choice changes; the claims read the rest from the default."""
    usual = {study: cases(population.brief(params)) for study, (cases, _) in _STUDIES.items()}
    groups, characteristics = {}, {}
    for choice, changes in params["studies"]["sensitivity"].items():
        other = population.brief(merged(params, changes))
        for study, (cases, kept) in _STUDIES.items():
            # With other walls, N particles would no longer be the paper's scheme.
            unfair = study == "schemes" and "domain" in changes
            if not unfair and (changed := cases(other)) != usual[study]:
                groups[f"sensitivity/{choice}/{study}"] = changed, kept
        for name, scenario in advection.scenarios(other).items():
            # Phenotype cuts label the characteristics, but do not move them.
            if other["studies"]["advection"][name] != params["studies"]["advection"][name]:
                characteristics[f"sensitivity/{choice}/{name}"] = scenario
    run_and_store(groups, "sensitivity")
    advection.store(characteristics)
