"""The settings of the stochastic solver."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emtpop.common.settings import Count, Positive, Settings
from emtpop.engine.accuracy.shortfall import Accuracy
from emtpop.engine.model.axis import MAX_AXES

MAX_SAMPLES = 10_000_000


class StochasticSettings(Settings):
    """Each cell follows the drift, jumps at its own random times and carries a weight.

    The weight is the number of its descendants. When weights grow uneven, heavy cells divide and
    light ones die. Independent replicates give the sampling error. `bins` serve only to report.
    """

    name: Literal["stochastic"] = "stochastic"
    samples: Annotated[Count, Field(le=MAX_SAMPLES)]
    replicates: Annotated[Count, Field(ge=2, le=1000)]
    step_fraction: Annotated[Positive, Field(le=1)]
    bins: Annotated[
        tuple[Annotated[Count, Field(ge=2, le=4000)], ...], Field(min_length=1, max_length=MAX_AXES)
    ]
    seed: Annotated[Count, Field(ge=0)]
    accuracy: Accuracy | None = None

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.samples < 10 * self.replicates:
            raise ValueError("samples must be at least ten times the replicates")
        return self
