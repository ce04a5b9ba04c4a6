"""Search for each model's best fit to the co-cultures, and run the network's best in full."""

import json

from emtpop.common.cores.parallel import core_count
from emtpop.common.params import default_params
from emtpop.common.progress import showing_progress
from emtpop.common.storage import write_text
from emtpop.fitting.search.multistart import optimise
from emtpop.fitting.search.tasks import tasks_on
from replication.studies.co_cultures.experiment import NETWORKS
from replication.studies.co_cultures.on_the_network import on_the_network
from replication.studies.co_cultures.rivals import ON_THE_NETWORK, OPTIMA, rivals


def search() -> str:
    """Stores the optima, and gives the name of the network's best fit."""
    found, fits = {}, {}
    for name, objective in rivals(default_params()).items():
        problem = objective.problem
        # Tasks of its own, since those of two fits to the same measurements look alike.
        with showing_progress(), tasks_on(core_count()) as tasks:
            _, optima = optimise(objective, len(problem.parameters), problem, tasks)
        print(name, *(f"{point.chi_square:.1f}" for point in optima), sep="  ", flush=True)
        values, fits[name] = problem.values(optima[0].place), optima[0].chi_square
        found[name] = {key: float(f"{value:.6g}") for key, value in values.items()}
    write_text(OPTIMA, json.dumps(found, indent=1) + "\n")
    return min(NETWORKS, key=fits.__getitem__)


def confirm(name: str) -> None:
    """Stores what the full network gives at the stored optimum of that `name`."""
    found = on_the_network(default_params(), name, json.loads(OPTIMA.read_bytes())[name])
    print(f"full network  {found['chi_square']} +- {found['error']}")
    write_text(ON_THE_NETWORK, json.dumps(found) + "\n")


if __name__ == "__main__":
    confirm(search())
