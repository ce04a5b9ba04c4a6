"""Advection, growth and mutation in (x, S): the cases behind Figures 3, 4 and S2 to S6."""

from itertools import product

from emtpop.common.params import Params
from emtpop.scenario.schema import scenario_from
from replication.studies.runs import Case, run_levels

LABELS = ("snail_mean", "snail_half_life", "noise_x", "growth", "initial")


def cases(params: Params) -> list[Case]:
    """Every combination in every list; of runs that differ only in length, the longest."""
    found: dict[str, Case] = {}
    lists = params["studies"]["population"]
    # Figures and claims look for the default scenario at every S0, whatever that default is.
    landscape = {
        key: [*values, params["population"][key]] for key, values in lists["landscape"].items()
    }
    for axes in (*lists.values(), landscape):
        for values in product(*axes.values()):
            settings = dict(zip(axes, values, strict=True))
            labels = {key: settings.get(key, params["population"][key]) for key in LABELS}
            case = Case(labels, scenario_from(settings, params))
            found[str(labels)] = max(found.get(str(labels), case), case, key=_length)
    return list(found.values())


def _length(case: Case) -> float:
    return case.scenario.hours


def run(params: Params) -> None:
    run_levels("population", cases(params))
