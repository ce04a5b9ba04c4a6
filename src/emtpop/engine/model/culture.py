"""What happens to cells of any kind: how they start, divide, die and act on each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from emtpop.engine.model.axis import Field
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.drugs.levels import Drug
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.starts import Box, Stationary

# One for all cells, one for each phenotype, or a function of the axes.
Rate = Field | Mapping[str, float | Law]

_WITH_LAWS = "division_rate", "death_rate", "kill_rate", "jump_rate", "switching"


@dataclass(frozen=True, kw_only=True)
class Culture:
    """The terms of the population equation, as `Model` explains them, for any `cell`.

    Attributes:
        paracrine: For some of the cell's inputs, how far each phenotype's share raises it.
        jump_rate: The cells that it gives no rate jump when they divide.
        switching: For cells in a few states, the rates from each phenotype to each other.
        drugs: Those whose levels its laws read. All models of a run have the same.
        responses: For some of the cell's inputs, how far the drugs raise it. Without drugs it is 0.
    """

    cell: Cell
    initial: Sequence[Box | Stationary | Snapshot] | Callable[..., Any]
    initial_cells: float = 1.0
    division_rate: Rate = 0.0
    death_rate: Rate = 0.0
    pace: Callable[[float], float] | None = None
    time_units: str = "h"
    kill_rate: Rate = 0.0
    competition: Mapping[str, Mapping[str, float]] | None = None
    paracrine: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    jump_rate: Rate | None = None
    switching: Mapping[str, Mapping[str, float | Law]] = field(default_factory=dict)
    drugs: tuple[Drug, ...] = ()
    responses: Mapping[str, Law] = field(default_factory=dict)


def _laws_in(rate: Any) -> list[Law]:
    if isinstance(rate, Mapping):
        return [law for each in rate.values() for law in _laws_in(each)]
    return [rate] if isinstance(rate, Law) else []


def laws(model: Culture) -> list[Law]:
    """All its rates and responses that follow a formula."""
    return [law for name in (*_WITH_LAWS, "responses") for law in _laws_in(getattr(model, name))]


def untreated(model: Culture) -> Culture:
    """With every drug at 0, as a stationary culture has settled."""
    if not model.drugs:
        return model

    def fixed(rate: Any) -> Any:
        if isinstance(rate, Mapping):
            return {name: fixed(each) for name, each in rate.items()}
        return rate.at([0.0] * len(model.drugs)) if isinstance(rate, Law) else rate

    rates = {name: fixed(getattr(model, name)) for name in _WITH_LAWS}
    return replace(model, **rates, drugs=(), responses={})


def _listed(model: Culture) -> Sequence[Box | Stationary | Snapshot]:
    return [] if callable(model.initial) else model.initial


def boxes(model: Culture) -> list[Box]:
    return [each for each in _listed(model) if isinstance(each, Box)]


def snapshots(model: Culture) -> list[Snapshot]:
    return [each for each in _listed(model) if isinstance(each, Snapshot)]


def stationary_starts(model: Culture) -> list[Stationary]:
    return [each for each in _listed(model) if isinstance(each, Stationary)]


def starts(model: Culture) -> list[Box | Snapshot | Stationary]:
    """In the order by which solvers number them. A function is none."""
    return [*boxes(model), *snapshots(model), *stationary_starts(model)]


def labels(model: Culture) -> list[str]:
    return list(dict.fromkeys(each.label for each in _listed(model) if each.label))


def treatments(model: Culture) -> list[str]:
    """The terms that it has beyond the paper's equation, by their names in a scenario."""
    kill = model.kill_rate
    used = {
        "kill": any(kill.values()) if isinstance(kill, Mapping) else kill,
        "jump_rate": model.jump_rate is not None,
        "drugs": model.drugs,
        "competition": model.competition,
        "paracrine": any(model.paracrine.values()),
        "label": labels(model),
    }
    return [name for name, value in used.items() if value]


def landmarks(model: Culture, along: int) -> list[float]:
    """The positions on an axis that the model names: its breaks, regions and starting boxes."""
    axis = model.cell.axes[along]
    named = list(axis.breaks)
    if along == 0:
        named += [end for region in model.cell.regions.values() for end in region]
    named += [end for box in boxes(model) for end in box.bounds[along]]
    return [float(place) for place in named if axis.bounds[0] < place < axis.bounds[1]]
