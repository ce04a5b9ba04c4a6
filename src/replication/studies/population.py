"""Advection, growth and mutation in (x, S): the cases behind Figures 3, 4 and S2 to S6."""

from collections.abc import Iterable
from itertools import compress, product
from typing import Any

from emtpop.common.params import Params, merged
from emtpop.scenario.base import scenario_from
from replication.studies.runs import SERIES, Case, case, run_cases, store

LABELS = ("snail_mean", "snail_half_life", "noise_x", "growth", "initial")
# The claims read these of every run, beside its time series.
FINALS = ("final_histogram_x", "final_density_snail")


def cases(params: Params, **shared: Any) -> list[Case]:
    lists = params["studies"]["population"]
    # Figures and claims look for the default scenario at every S0, whatever that default is.
    landscape = {
        key: [*values, params["population"][key]] for key, values in lists["landscape"].items()
    }
    return combinations(params, [*lists.values(), landscape], **shared)


def brief(params: Params) -> Params:
    """The claims compare growth curves at one time, and only the figures follow them further."""
    curves = {"growth_curves": {"hours": [params["thresholds"]["growth_time"]]}}
    return merged(params, {"studies": {"population": curves}})


def combinations(params: Params, lists: Iterable[Params], **shared: Any) -> list[Case]:
    """Every combination in every list; of runs that differ only in length, the longest."""
    found: dict[str, Case] = {}
    for axes in lists:
        for values in product(*axes.values()):
            settings = dict(zip(axes, values, strict=True))
            labels = {key: settings.get(key, params["population"][key]) for key in LABELS}
            new = case(labels, scenario_from(settings | shared, params), *FINALS)
            found[str(labels)] = max(found.get(str(labels), new), new, key=_length)
    return list(found.values())


def _length(each: Case) -> float:
    return each.run.scenario.hours


def run(params: Params) -> None:
    """The figures map the density over time for the default start, growth and noise alone."""

    def is_mapped(each: Case) -> bool:
        usual = params["population"]
        return all(each.labels[key] == usual[key] for key in ("initial", "growth", "noise_x"))

    plain, finals = cases(params), ("final_density_x", *FINALS)
    default = [each.keeping(*finals, *["density_x"] * is_mapped(each)) for each in plain]
    runs, finer = run_cases([default, [each.refined() for each in plain]], "population")
    store("population/default", default, runs, [*SERIES, "final_entropy_joint", *finals])
    store("population/refined", plain, finer, [*SERIES, "final_entropy_joint", *FINALS])
    mapped = [is_mapped(each) for each in default]
    kept = ["cells", "density_x"]
    store("population/maps", [*compress(default, mapped)], [*compress(runs, mapped)], kept)
