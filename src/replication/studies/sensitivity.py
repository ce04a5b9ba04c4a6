"""The studies again, under other values of what the paper omits."""

from emtpop.common.params import Params, merged
from replication import data
from replication.studies import advection, entropy, population, schemes
from replication.studies.runs import run_cases

_STUDIES = {"population": population.cases, "entropy": entropy.cases, "schemes": schemes.cases}


def run(params: Params) -> None:
    """Stores only the studies that a choice changes; the claims read the rest from the default."""
    groups, characteristics = {}, {}
    for choice, changes in params["studies"]["sensitivity"].items():
        other = merged(params, changes)
        for study, cases in _STUDIES.items():
            if (changed := cases(other)) != cases(params):
                groups[f"sensitivity/{choice}/{study}"] = changed
        for name, case in advection.cases(other).items():
            # Phenotype cuts label the characteristics, but do not move them.
            if other["studies"]["advection"][name] != params["studies"]["advection"][name]:
                characteristics[f"sensitivity/{choice}/{name}"] = case
    for name, runs in zip(groups, run_cases(list(groups.values()), "sensitivity"), strict=True):
        unused = ["density_snail"] if name.endswith("schemes") else ["density_snail", "density_x"]
        data.save_arrays(name, runs.drop_vars(unused, errors="ignore"))
    advection.store(characteristics)
