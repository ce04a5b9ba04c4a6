"""The limit on the values that all random cells hold together, which bounds a run's memory."""

from emtpop.common.errors import InputError
from emtpop.engine.model.culture import Culture
from emtpop.engine.solvers.stochastic.settings import MAX_SAMPLES

# Samples times variables. A run holds several copies of each, at eight bytes.
MAX_VALUES = 50_000_000


def most_samples(model: Culture) -> int:
    """The largest number of random cells that a run of this `model` may follow."""
    return min(MAX_SAMPLES, MAX_VALUES // len(model.cell.variables))


def check_memory(model: Culture, samples: int) -> None:
    """Raises `InputError` if so many `samples` of this `model` are beyond the limit."""
    if samples * (variables := len(model.cell.variables)) > MAX_VALUES:
        raise InputError(
            f"solver.samples: {samples:,} cells of {variables} variables exceed the limit "
            f"of {MAX_VALUES:,} values in memory; use at most {most_samples(model):,}"
        )
