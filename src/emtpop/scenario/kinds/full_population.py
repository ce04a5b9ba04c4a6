"""`model: full_population`: the same population, with the full gene network in each cell."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from emtpop.biology.emt.axes import MOLECULES, paracrine_drift, x_axis, zeb_axis
from emtpop.biology.emt.circuit_equations import circuit_dynamics, most_zeb
from emtpop.biology.emt.trajectories import Epigenetics
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.params import Params, merged
from emtpop.common.settings import NonNegative, listed, one_of
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.starts import Box
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.choose import choose_solver
from emtpop.results.last_cells import highest_last
from emtpop.results.result import Result
from emtpop.scenario.base import CIRCUIT_KEYS, Kind
from emtpop.scenario.kinds.cultures import (
    LONG_FORMS,
    SIGNAL_KEYS,
    CultureScenario,
    culture_model,
    culture_timeline,
    planned_timeline,
    signal_of,
    solve_circuit,
)
from emtpop.scenario.kinds.equation import MAX_STARTS
from emtpop.scenario.kinds.short_forms import long_epigenetics
from emtpop.scenario.kinds.starts import FORMS, Saved, Sorted, ZebBox, long_start, start_kind
from emtpop.scenario.kinds.withdrawal import Withdrawal

if TYPE_CHECKING:
    FullStart = str | Sorted | Saved | ZebBox
else:
    FullStart = one_of(start_kind, **FORMS, box=ZebBox)


class FullScenario(CultureScenario):
    model: Literal["full_population"]
    noise_zeb: NonNegative
    epigenetics: Epigenetics | None
    initial: Annotated[tuple[FullStart, ...], Field(min_length=1, max_length=MAX_STARTS)]


def full_model(scenario: FullScenario) -> Culture:
    """Growth and mutation in (miR-200, ZEB, S), and with epigenetics in the threshold too."""
    domain, network, phenotypes = scenario.domain, scenario.network, scenario.phenotypes
    rate, rest = np.log(2) / scenario.snail_half_life, network.zeb_on_mir.threshold
    tops = [start.zeb[1] for start in scenario.initial if isinstance(start, ZebBox)]
    saved = (start.result for start in scenario.initial if isinstance(start, Saved))
    tops += [highest_last(result, "zeb") for result in saved]
    paracrine = scenario.paracrine.model_dump() if scenario.paracrine else None
    highest = max([most_zeb(network, domain.x, domain.snail), *tops])
    axes = [
        x_axis(domain.x, 0.0, scenario.noise_x),
        zeb_axis(highest, network.zeb_on_mrna.threshold, scenario.noise_zeb),
        Axis(
            "snail",
            domain.snail,
            noise=scenario.noise_snail,
            units=MOLECULES,
            forcing=[(time, rate * level) for time, level in signal_of(scenario)],
            paracrine=paracrine_drift(paracrine, scenario.snail_half_life),
        ),
    ]
    at_rest = []
    lags = {"x": 1 / network.mir_decay, "zeb": 1 / network.zeb_decay, "snail": 1 / rate}
    if scenario.epigenetics:
        # It never rises above its rest; the room beyond keeps that from looking like a wall.
        axes.append(Axis("threshold", (0, 1.1 * rest), units=MOLECULES))
        at_rest.append((np.nextafter(rest, 0), rest))
        lags["threshold"] = scenario.epigenetics.rise_time
    walls, noise = (domain.x, domain.snail), (axes[0].noise, axes[1].noise, axes[2].noise)
    equations = circuit_dynamics(network, scenario.epigenetics, phenotypes, rate, walls, noise)
    cell = cell_with_walls(axes, phenotypes.regions, equations)
    return culture_model(
        scenario, cell, lambda b: Box((b.x, b.zeb, b.snail, *at_rest), b.share), **lags
    )


def _timeline(scenario: FullScenario, times: Array) -> Timeline:
    if not scenario.epigenetics:
        return culture_timeline(scenario, times)
    return planned_timeline(Withdrawal(scenario).plan, times)


def _run(scenario: FullScenario) -> Result:
    result = solve_circuit(scenario)
    if scenario.epigenetics:
        Withdrawal(scenario).record(result)
    return result


def _complete(full: Params, params: Params) -> Params:
    starts, zeb = listed(full["initial"]), params["zeb_starts"]
    if any(isinstance(each, Mapping) and "x" in each and "zeb" not in each for each in starts):
        known = ", ".join(f"{name} has {span}" for name, span in zeb.items())
        raise InputError(f"initial: a box of this model needs a range of zeb too; {known}")
    own = {
        "solver": params["full_population"]["solver"],
        "solvers": {"stochastic": params["solvers"]["full_population"]},
    }
    return {
        "initial": [long_start(each, full["domain"], params, zeb=zeb) for each in starts],
        "solver": choose_solver(full["solver"], 3, merged(params, own)),
    }


KIND = Kind(
    "full_population",
    FullScenario,
    shared=(*CIRCUIT_KEYS, "domain"),
    # Those of the reduced model come first, so that the two compare.
    defaults=lambda params: {**params["population"], **params["full_population"]},
    long_forms=LONG_FORMS | {"epigenetics": long_epigenetics},
    complete=_complete,
    run=_run,
    build=full_model,
    timeline=_timeline,
    rivals=SIGNAL_KEYS,
)
