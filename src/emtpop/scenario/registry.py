"""The values that `model:` may take, with the default first."""

from emtpop.scenario.base import KINDS
from emtpop.scenario.kinds import advection, entropy_growth, full_population, population
from emtpop.scenario.kinds.network import kind as network

KINDS.update(
    (each.KIND.name, each.KIND)
    for each in (population, full_population, entropy_growth, advection, network)
)
