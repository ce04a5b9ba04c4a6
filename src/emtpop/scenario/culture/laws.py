"""From the formulas under a culture's keys to the numbers and laws that the engine takes."""

from collections.abc import Mapping

import numpy as np

from emtpop.common.errors import blaming
from emtpop.engine.equations.symbolic.formulas import Formula, drug_level, number
from emtpop.engine.model.drugs.laws import Law
from emtpop.engine.model.drugs.levels import Drug
from emtpop.scenario.base import Scenario
from emtpop.scenario.culture.drugs import Constants, Drugs
from emtpop.scenario.culture.formulas import formula_of
from emtpop.scenario.protocol.steps import Frozen


class WithFormulas(Scenario):
    """Its formulas read its `drugs` and `constants`, and a model may add `cell_names`."""

    drugs: Drugs = Frozen()
    constants: Constants = Frozen()

    @property
    def medium(self) -> tuple[Drug, ...]:
        """Its drugs as the engine takes them, in the order by which formulas number them."""
        return tuple(self.drugs[name].as_drug(name) for name in sorted(self.drugs))

    @property
    def cell_names(self) -> Mapping[str, Formula]:
        """What a rate's formula may read of the cell, as formulas of the cell's equations."""
        return {}

    def value(
        self, place: str, given: float | str, least: float = 0.0, of_cells: bool = False
    ) -> float | Law:
        """A number, or a formula that is `given` at that `place`, which must not be below `least`.

        It is a number if it reads only constants. If it is `of_cells` it may use `cell_names`.
        """
        if not isinstance(given, str):
            return given
        names = {name: number(value) for name, value in self.constants.items()}
        names |= {drug.name: drug_level(i) for i, drug in enumerate(self.medium)}
        names.update(self.cell_names if of_cells else {})
        with blaming(place):
            law = Law(formula_of(given, names), place, least)
        if law.formula.operation != "number":
            return law
        law.check(law.formula.value, lambda _: f"by the formula {given!r:.60}")
        return float(law.rounded(law.formula.value))

    def without_drugs(self, place: str, given: float | str, least: float = 0.0) -> float:
        """As `value`, with every drug at 0."""
        if not isinstance(law := self.value(place, given, least), Law):
            return law
        found = law.at([0.0] * len(self.drugs))
        assert isinstance(found, float)
        law.check(found, lambda _: "with every drug at 0, from which a run begins")
        return found

    def response(self, place: str, given: float | str, factor: float = 1.0) -> Law | None:
        """That `factor` times what the drugs add to a value, if they do. One that is positive
        without them must not turn negative."""
        if not isinstance(law := self.value(place, given, -np.inf), Law):
            return None
        first = self.without_drugs(place, given, -np.inf)
        return Law(factor * (law.formula - first), place, -factor * first if first > 0 else -np.inf)
