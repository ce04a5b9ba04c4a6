"""The studies again, under other values of what the paper omits."""

from emtpop.common.params import Params, merged
from replication.studies import advection, entropy, population, schemes
from replication.studies.runs import SERIES, run_cases, store

_STUDIES = {"population": population.cases, "entropy": entropy.cases, "schemes": schemes.cases}


def run(params: Params) -> None:
    """Stores only the studies that a choice changes; the claims read the rest from the default."""
    # The claims compare growth curves at one time, and only the figures follow them further.
    brief = {"growth_curves": {"hours": [params["thresholds"]["growth_time"]]}}
    params = merged(params, {"studies": {"population": brief}})
    usual = {study: cases(params) for study, cases in _STUDIES.items()}
    groups, characteristics = {}, {}
    for choice, changes in params["studies"]["sensitivity"].items():
        other = merged(params, changes)
        for study, cases in _STUDIES.items():
            if (changed := cases(other)) != usual[study]:
                groups[f"sensitivity/{choice}/{study}"] = changed
        for name, scenario in advection.scenarios(other).items():
            # Phenotype cuts label the characteristics, but do not move them.
            if other["studies"]["advection"][name] != params["studies"]["advection"][name]:
                characteristics[f"sensitivity/{choice}/{name}"] = scenario
    for name, runs in zip(groups, run_cases(list(groups.values()), "sensitivity"), strict=True):
        store(name, groups[name], runs, schemes.KEPT if name.endswith("schemes") else SERIES)
    advection.store(characteristics)
