"""The three phenotypes."""

from typing import Self

import numpy as np
from pydantic import model_validator

from emtpop.common.settings import Positive, Settings

PHENOTYPES = ("epithelial", "hybrid", "mesenchymal")


class Phenotypes(Settings):
    """Mesenchymal below `hybrid_from` molecules of miR-200, epithelial from `epithelial_from`."""

    hybrid_from: Positive
    epithelial_from: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.hybrid_from >= self.epithelial_from:
            raise ValueError("hybrid_from must be below epithelial_from")
        return self

    @property
    def regions(self) -> dict[str, tuple[float, float]]:
        return {
            "epithelial": (self.epithelial_from, np.inf),
            "hybrid": (self.hybrid_from, self.epithelial_from),
            "mesenchymal": (-np.inf, self.hybrid_from),
        }

    def of(self, x: float) -> str:
        return next(name for name, (a, b) in self.regions.items() if a <= x < b)
