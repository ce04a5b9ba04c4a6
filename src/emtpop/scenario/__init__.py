"""From a user's settings to a model, and from a model to a result."""

from emtpop.scenario import registry  # noqa: F401  (every use of a scenario needs its kinds)
