"""The settings of the particle method."""

from typing import Annotated, Literal

from pydantic import Field

from emtpop.common.settings import Count, Named, Positive, Settings


class ParticleSettings(Settings):
    """N particles along each axis with positions y, volumes w and masses v, put back on their
    grid by a Gaussian of width eps after every `regrid_every`:

        v_i' = (r_i - d_i sum_j v_j) v_i + w_i sum_j M(y_i, y_j) v_j - v_i sum_j M(y_j, y_i) w_j

    The variant `printed_loss` drops the last w_j and `printed_regrid` samples the Gaussian without
    normalising it, as the text does; `printed` does both. `eps` is a fraction of each axis; by
    default it follows from `gamma` and `eps_rule`.
    """

    name: Literal["particle"] = "particle"
    n: Annotated[Count, Field(ge=4)]
    gamma: Annotated[Positive, Field(le=2)]
    eps_rule: Annotated[Literal["count", "spacing"], Named]
    eps: Annotated[Positive, Field(ge=1e-12, le=1)] | None = None
    regrid_every: Positive
    variant: Annotated[Literal["repaired", "printed_loss", "printed_regrid", "printed"], Named]
    tolerance: Annotated[Positive, Field(ge=1e-12, le=0.1)]

    @property
    def loses_volume(self) -> bool:
        return self.variant in ("printed_loss", "printed")

    def width(self, dimensions: int) -> float:
        return self.eps or self.n ** (-self.gamma * (dimensions if self.eps_rule == "count" else 1))
