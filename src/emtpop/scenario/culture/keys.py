"""The keys of a culture, and what each model must tell of its cell."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import AfterValidator, Field, SerializeAsAny, model_validator

from emtpop.common.dotted import flattened
from emtpop.common.params import Params
from emtpop.common.settings import Count, Number
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.starts import Box
from emtpop.engine.solvers.interface import Solver
from emtpop.results.result import Result
from emtpop.scenario.base import InitialCells
from emtpop.scenario.culture.drugs import DrugKeys, check_drug_names
from emtpop.scenario.culture.formulas import RateOrFormula, names_in
from emtpop.scenario.culture.laws import WithFormulas
from emtpop.scenario.culture.long_forms import RATES
from emtpop.scenario.culture.starts import Saved
from emtpop.scenario.culture.variants import plan_of
from emtpop.scenario.protocol.events import Planned
from emtpop.scenario.protocol.steps import Frozen, Protocol

MAX_DISHES = 1_000_000


class ByPhenotype(Frozen):
    """A value for each phenotype, which is also the attribute of that name."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


Rates = Annotated[dict[str, RateOrFormula], AfterValidator(ByPhenotype)]
Numbers = Annotated[dict[str, Number], AfterValidator(ByPhenotype)]


class Names(NamedTuple):
    """The `known` names that may follow a key, and the `noun` for one of them."""

    noun: str
    known: Sequence[str]


class CultureScenario(WithFormulas):
    """A model adds the keys of its cell, and gives `initial` and `paracrine` their types.

    It must have `phenotype_names`, `cells` and `box`. The other methods have defaults.
    """

    # The keys that a step of a protocol may set.
    settable: ClassVar[tuple[str, ...]] = (*RATES, "constants", "competition", "paracrine")
    # The keys that may hold formulas.
    with_formulas: ClassVar[tuple[str, ...]] = RATES
    # What a formula of `death` may read.
    death_reads: ClassVar[frozenset[str]] = frozenset({"number"})
    # The only solver that is exact enough for a fit.
    solver_of_fits: ClassVar[str] = "stochastic"

    growth: Rates
    death: Rates
    kill: Rates
    jump_rate: Rates
    competition: Annotated[dict[str, Numbers], AfterValidator(ByPhenotype)]
    paracrine: Mapping[str, Any]
    initial: tuple[Any, ...]
    initial_cells: InitialCells
    dishes: Annotated[Count, Field(ge=1, le=MAX_DISHES)] | None = None
    protocol: Protocol
    solver: SerializeAsAny[Solver]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        plain = "cells", *self.phenotype_names
        columns = [*plain, *(f"{label}_{name}" for label in self.labels for name in plain)]
        check_drug_names(self.drugs, self.constants, self.species, columns)
        self._check_cell()
        self._check_rates()
        if len({label.lower() for label in self.labels}) < len(self.labels):
            raise ValueError(
                f"initial: the labels {', '.join(self.labels)} must differ beyond their case"
            )
        if self.dishes:
            self._check_dishes()
        self.solver.check_supported(self.treatments)
        if self.protocol:
            plan_of(self)  # refuses a mistaken step
        return self

    def _check_rates(self) -> None:
        for key in RATES:
            self.rates(key)  # refuses an unknown name, and a negative value
        for rate in self.rates("death").values():
            if isinstance(rate, Law) and rate.formula.reads - self.death_reads:
                raise ValueError(
                    f"{rate.place}: is crowding, and its formula may use only constants; give the "
                    "death by a drug under `kill`"
                )

    def _check_dishes(self) -> None:
        if not self.solver.supports.random:
            raise ValueError(
                "dishes: whole cells need the stochastic solver; leave out `solver`, or leave out "
                "`dishes` to solve the equation"
            )
        if getattr(self.solver, "accuracy", None):
            raise ValueError(
                "solver.accuracy: dishes do not refine themselves; four times as many `dishes` "
                "halve their errors"
            )
        if self.initial_cells % 1:
            raise ValueError(
                f"initial_cells: a dish starts from whole cells, got {self.initial_cells!r}"
            )

    @property
    def labels(self) -> tuple[str, ...]:
        """Those of its starts."""
        found: list[str] = []
        for start in (each for each in self.initial if not isinstance(each, str)):
            carried = start.carries if isinstance(start, Saved) else ()
            found += [start.label] if start.label else carried
        return tuple(dict.fromkeys(found))

    @property
    def treatments(self) -> list[str]:
        """The keys that it uses beyond the paper's equation."""
        used = {
            "kill": any(self.kill.values()),
            "jump_rate": self.jump_rate,
            "drugs": self.drugs,
            "competition": any(w != 1 for row in self.competition.values() for w in row.values()),
            "paracrine": any(any(rises.values()) for rises in self.rises.values()),
            "protocol": self.protocol,
            "label": self.labels,
        }
        return [key for key, value in used.items() if value]

    def formulas(self) -> Iterator[str]:
        """The text of each, also under the steps of its protocol."""
        own = flattened({key: getattr(self, key) for key in self.with_formulas})
        for keys in (own, *(step.changes for step in self.protocol)):
            for key, value in flattened(keys).items():
                if isinstance(value, str) and key.partition(".")[0] in self.with_formulas:
                    yield value

    @property
    def names_in_formulas(self) -> set[str]:
        """Those that any of its `formulas` reads."""
        return {name for text in self.formulas() for name in names_in(text)}

    def rates(self, key: str) -> dict[str, float | Law]:
        """Those under one of the `RATES`, by phenotype."""
        given = getattr(self, key).items()
        return {name: self.value(f"{key}.{name}", each, of_cells=True) for name, each in given}

    # What a run asks of the cell.

    @property
    def responses(self) -> Mapping[str, Law]:
        """For each input of the cell that the drugs change, what they add to it."""
        return {}

    @property
    def switches(self) -> Mapping[str, Mapping[str, float | Law]]:
        """The rates at which its cells pass from one phenotype to another, if they have such."""
        return {}

    def _check_cell(self) -> None:
        """Raises `ValueError` if the cell's own keys do not fit together."""

    @abstractmethod
    def cells(self, plan: Planned[Any]) -> list[Cell]:
        """The cell of each variant in the `plan`."""

    @abstractmethod
    def box(self, start: Any, cell: Cell) -> Box:
        """One of its starts that is neither a culture nor a saved run, as the engine takes it."""

    @property
    def rises(self) -> Mapping[str, Mapping[str, float]]:
        """For each input of the cell that `paracrine` raises, the rise by each phenotype."""
        return self.paracrine

    @property
    def plan(self) -> Planned[Any]:
        """The events of its protocol, and the variants of it that they can bring about."""
        return plan_of(self)

    def annotate(self, result: Result) -> None:
        """Adds the model's own warnings, remarks and attributes to the `result`."""

    # What a fit asks.

    @property
    def species(self) -> tuple[str, ...]:
        """Those whose mean level a result holds."""
        return ()

    @property
    def is_random(self) -> bool:
        """Whether its result depends on the random cells that are drawn."""
        return self.solver.supports.random

    @property
    def signal(self) -> tuple[tuple[float, float], ...]:
        """The (time, level) points of the paper's S0, if the cell has that."""
        return ()

    @property
    def folds(self) -> tuple[float, ...]:
        """The levels of the `signal` at which the cell's drift jumps."""
        return ()

    @property
    def has_dishes(self) -> bool:
        """Whether its cells can be followed whole, in `dishes`."""
        return True

    @property
    def fit_caveat(self) -> str:
        """What a user must know of values that were fitted with this model, if anything."""
        return ""

    def guide(self, params: Params) -> Params:
        """The changes that make it a quick deterministic model of the same cells, if it has one.

        A value of None removes that key.
        """
        return {}

    def names_under(self) -> dict[str, Names]:
        """For each dotted key that holds names, those that it may hold."""
        rows = (f"competition.{name}" for name in self.phenotype_names)
        phenotypes = Names("phenotype", self.phenotype_names)
        return dict.fromkeys([*RATES, "competition", *rows], phenotypes) | {
            "constants": Names("constant", list(self.constants)),
            "drugs": Names("drug", list(self.drugs)),
            **{f"drugs.{name}": Names("key", list(DrugKeys.model_fields)) for name in self.drugs},
        }

    def spelt_out(self, free: Collection[str]) -> dict[str, Any]:
        """Its settings in full, with a number at each of the dotted `free` keys that it has."""
        keys = self.model_dump(mode="json", exclude_none=True)
        # What is written here only sets the scale of a search, which then replaces it.
        for name, growth in self.growth.items():
            if f"jump_rate.{name}" in free:
                keys["jump_rate"].setdefault(name, growth if isinstance(growth, float) else 0.0)
        for name in (name for name in self.drugs if f"drugs.{name}.half_life" in free):
            keys["drugs"][name].setdefault("half_life", self.hours)
        return keys
