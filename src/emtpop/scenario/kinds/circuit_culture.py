"""What the cultures of the paper's circuit share, in which each cell has its own SNAIL."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from emtpop.common.params import Params
from emtpop.common.settings import Interval, NonNegative, Positive, choice, listed, parse_name
from emtpop.engine.model.drugs.laws import Law
from emtpop.scenario.culture.formulas import RateOrFormula
from emtpop.scenario.culture.keys import CultureScenario, Names, Numbers
from emtpop.scenario.culture.long_forms import LONG_DRUGS, RATES, culture_keys
from emtpop.scenario.culture.starts import STATIONARY, Label
from emtpop.scenario.kinds.circuit import EMT_PHENOTYPES, Domain, SolvedScenario
from emtpop.scenario.times import Points

# The two ways to give the signal exclude each other.
SIGNAL_KEYS = {"snail_mean": "snail_schedule", "snail_schedule": "snail_mean"}
# The paper spells its starts one way in Fig. 4 and another in Fig. 5.
_FIG4_NAMES = {"ep": "epi", "unif": "uni"}


class PlaneBox(Domain):
    share: Positive = 1.0
    label: Label | None = None


class ZebBox(PlaneBox):
    zeb: Interval


class CircuitCulture(SolvedScenario, CultureScenario):
    """`paracrine` is the rise of S0, in molecules, in a culture that is all of one phenotype."""

    settable = (
        *CultureScenario.settable,
        *("network", "noise_x", "noise_snail", "snail_mean", "snail_half_life"),
    )
    with_formulas = *CultureScenario.with_formulas, "snail_mean"

    snail_mean: RateOrFormula | None
    snail_schedule: Points | None = None
    snail_half_life: Positive
    noise_snail: NonNegative
    paracrine: Numbers

    def _check_cell(self) -> None:
        if (self.snail_mean is None) == (self.snail_schedule is None):
            raise ValueError("snail_mean: give either this number or snail_schedule")
        if self.snail_mean == 0:
            raise ValueError("snail_mean: must be greater than 0, got 0")
        key = "snail_schedule" if self.snail_schedule else "snail_mean"
        self._check_inside(key, "snail", *(level for _, level in self.signal))
        for i, box in enumerate(self.initial):
            if isinstance(box, PlaneBox):
                self._check_inside(f"initial[{i}].x", "x", *box.x)
                self._check_inside(f"initial[{i}].snail", "snail", *box.snail)

    @property
    def signal(self) -> tuple[tuple[float, float], ...]:
        level = self.without_drugs("snail_mean", self.snail_mean or 0.0)
        return self.snail_schedule or ((0.0, level),)

    @property
    def responses(self) -> Mapping[str, Law]:
        """What the drugs' change of S0 adds to SNAIL's drift."""
        law = self.response("snail_mean", self.snail_mean or 0, np.log(2) / self.snail_half_life)
        return {"snail": law} if law else {}

    @property
    def rises(self) -> Mapping[str, Mapping[str, float]]:
        """What the rises of S0 add to SNAIL's drift."""
        rate = np.log(2) / self.snail_half_life
        return {"snail": {name: rate * rise for name, rise in self.paracrine.items()}}

    def names_under(self) -> dict[str, Names]:
        return super().names_under() | {"paracrine": Names("phenotype", self.phenotype_names)}


def named_start(name: str, domain: Any, params: Params, zeb: bool) -> Any:
    """The box of that `name`, with its range of ZEB if the model has `zeb`; or `STATIONARY`."""
    boxes = {**params["starts"], "uni": params["starts"].get("uni", domain)}
    name = choice("initial", _FIG4_NAMES.get(parse_name(name), name), [*boxes, STATIONARY])
    if name == STATIONARY:
        return name
    return {**boxes[name], **({"zeb": params["zeb_starts"].get(name)} if zeb else {})}


def circuit_keys(settings: Params, params: Params, zeb: bool) -> dict[str, Any]:
    """The keys of its culture in full, where named starts may have a range of `zeb`."""
    usual = params["population"]
    defaults = {key: _long_rate(key, usual, params) for key in ("growth", "death")}
    given = {**settings, "growth": _long_rate("growth", settings, params)}
    start = partial(named_start, domain=settings["domain"], params=params, zeb=zeb)
    paracrine = EMT_PHENOTYPES.filled("paracrine", settings.get("paracrine"), 0)
    return culture_keys(given, defaults, EMT_PHENOTYPES, start) | {"paracrine": paracrine}


def _long_rate(key: str, settings: Params, params: Params) -> Any:
    """The paper names its choices of `growth`."""
    value, own = settings[key], [settings.get(each) for each in ("constants", "drugs")]
    word = isinstance(value, str) and value.strip().isidentifier()
    if key == "growth" and word and not any(value.strip() in _names(each) for each in own):
        scenarios = params["growth"]["scenarios"]
        multiples = scenarios[choice(key, value, scenarios)]
        return {name: params["growth"]["rate"] * factor for name, factor in multiples.items()}
    return EMT_PHENOTYPES.spread(key, value)


def _names(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Mapping) else listed(given)


LONG_FORMS = {key: partial(_long_rate, key) for key in RATES} | LONG_DRUGS
