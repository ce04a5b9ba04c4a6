"""The miR-200/ZEB circuit of Lu et al. (2013), with SNAIL as its input."""

from functools import cache
from math import comb
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from emtpop.common.arrays import Array
from emtpop.common.settings import NonNegative, Positive, Settings

Sites = Annotated[tuple[NonNegative, ...], Field(min_length=1, max_length=21)]


class Hill(Settings):
    """H(X) = (1 + lambda (X/X0)^n) / (1 + (X/X0)^n)."""

    threshold: Positive
    fold_change: Positive
    exponent: Annotated[Positive, Field(le=20)]

    def __call__(self, level: Any) -> Any:
        power = (level / self.threshold) ** self.exponent
        return (1 + self.fold_change * power) / (1 + power)

    @property
    def extremes(self) -> tuple[float, float]:
        return min(1, self.fold_change), max(1, self.fold_change)


class Network(Settings):
    """Rates of change of miR-200 (mu) and ZEB (Z) at a level S of SNAIL.

    mu' = g_mu H_Z,mu(Z) H_S,mu(S) - T Q(mu) - k_mu mu
    Z'  = g_Z T P(mu) - k_Z Z,    with the transcription T = g_mZ H_Z,mZ(Z) H_S,mZ(S)
    """

    mir_production: Positive
    mir_decay: Positive
    mrna_production: Positive
    mrna_decay: Positive
    zeb_production: Positive
    zeb_decay: Positive
    mir_threshold: Positive
    zeb_on_mir: Hill
    snail_on_mir: Hill
    zeb_on_mrna: Hill
    snail_on_mrna: Hill
    translation: Sites
    mrna_loss: Sites
    mir_loss: Sites

    @model_validator(mode="after")
    def _same_sites(self) -> Self:
        if not len(self.translation) - 1 == len(self.mrna_loss) == len(self.mir_loss):
            raise ValueError(
                "for n binding sites, translation needs n + 1 values, mrna_loss and mir_loss n each"
            )
        return self

    def silencing(self, mir: Any) -> tuple[Any, Any]:
        """The paper's P and Q: ZEB made and miR-200 spent for each mRNA transcribed."""
        bound = mir / self.mir_threshold
        translated, spent, decayed = (_horner(bound, c) for c in self.polynomials())
        return translated / decayed, spent / decayed

    def polynomials(self) -> list[list[float]]:
        """The numerators of P and Q and their denominator, in rising powers of mu / mu_0."""
        return _binding_polynomials(
            self.translation, self.mrna_loss, self.mir_loss, self.mrna_decay
        )

    def transcription(self, zeb: Any, snail: Any) -> Any:
        return self.mrna_production * self.zeb_on_mrna(zeb) * self.snail_on_mrna(snail)

    def rates(self, mir: Any, zeb: Any, snail: Any, threshold: Any = None) -> tuple[Any, Any]:
        """(mu', Z'). `threshold` replaces the ZEB level that half represses miR-200."""
        sensed = zeb if threshold is None else zeb * self.zeb_on_mir.threshold / threshold
        made, spent = self.silencing(mir)
        transcribed = self.transcription(zeb, snail)
        production = self.mir_production * self.zeb_on_mir(sensed) * self.snail_on_mir(snail)
        return (
            production - transcribed * spent - self.mir_decay * mir,
            self.zeb_production * transcribed * made - self.zeb_decay * zeb,
        )

    def jacobian(self, mir: Any, zeb: Any, snail: Any) -> Array:
        """d(mu', Z') / d(mu, Z) in the last two axes, exact by complex-step differentiation."""
        step = 1e-30
        columns = self.rates(mir + 1j * step, zeb, snail), self.rates(mir, zeb + 1j * step, snail)
        return np.stack([np.stack(column, axis=-1) for column in columns], axis=-1).imag / step


def _horner(x: Any, coefficients: list[float]) -> Any:
    """In place, which on the integrator's arrays is three times as fast as NumPy's `polyval`."""
    value = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    return value + coefficients[0]


@cache
def _binding_polynomials(
    translation: Sites, mrna_loss: Sites, mir_loss: Sites, mrna_decay: float
) -> list[list[float]]:
    """L, Y_mu and Y_m + k_mZ times (1 + mu/mu_0)^n, which cancels in P and Q."""
    bound = np.arange(len(translation))
    ways = np.array([comb(len(mir_loss), i) for i in range(len(translation))])
    weights = translation, bound * (0, *mir_loss), np.add((0, *mrna_loss), mrna_decay)
    return (ways * np.array(weights)).tolist()
