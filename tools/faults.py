"""Seed one realistic fault at a time in a scratch copy, and show that the tests catch it."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from scratch import run_in, scratch_copy

from emtpop.common.parallel import core_count


@dataclass(frozen=True)
class Fault:
    """`right` becomes `wrong` in `file`. `tests` selects from the verification suite by name."""

    name: str
    file: str
    right: str
    wrong: str
    tests: str


_SOLVERS, _SOURCE = "src/emtpop/solvers/", "src/emtpop/"
FAULTS = [
    Fault(
        "flipped sign of the reduced drift",
        _SOURCE + "regulation/reduction.py",
        "return self.rate * zigzag",
        "return -self.rate * zigzag",
        "reduced_drift",
    ),
    Fault(
        "dropped w_j in the particles' loss term",
        _SOLVERS + "particle.py",
        "division * pairs(weights)",
        "division * pairs(np.ones_like(weights))",
        "conserves_mass",
    ),
    Fault(
        "r(y) for r(z) in the particles' kernel",
        _SOLVERS + "particle.py",
        "self.pairs(self.division * masses)",
        "self.division * self.pairs(masses)",
        "conserves_mass",
    ),
    Fault(
        "the same mean r for all cells in the grid's kernel, which still conserves mass",
        _SOLVERS + "mutation.py",
        "open_grid([centres(e) for e in edges]))",
        "open_grid([centres(e) for e in edges])).mean(keepdims=True)",
        "default_solver",
    ),
    Fault(
        "wrong Hill exponent in the network",
        "params.yaml",
        "fold_change: 0.1, exponent: 3",
        "fold_change: 0.1, exponent: 2",
        "test_folds",
    ),
    Fault(
        "wrong Hill exponent in the growth law",
        _SOURCE + "population/entropy_laws.py",
        "** self.exponent",
        "** (self.exponent - 1)",
        "hill_law",
    ),
    Fault(
        "entropy in bits",
        _SOURCE + "population/observables.py",
        "np.log(",
        "np.log2(",
        "test_entropy_model",
    ),
    Fault(
        "entropy on the unit interval instead of in molecules",
        _SOURCE + "population/observables.py",
        "/ sizes)",
        "/ sizes * sizes.sum())",
        "test_entropy_model",
    ),
    Fault(
        "swapped eta_x and eta_S",
        _SOURCE + "scenario/models.py",
        "    domain = scenario.domain\n",
        "    domain = scenario.domain\n"
        '    swap = {"noise_x": scenario.noise_snail, "noise_snail": scenario.noise_x}\n'
        "    scenario = scenario.model_copy(update=swap)\n",
        "moments and grid",
    ),
    Fault(
        "alpha as a time constant instead of a half-life",
        _SOURCE + "population/emt.py",
        "np.log(2) / half_life",
        "1 / half_life",
        "moments and grid",
    ),
    Fault(
        "regridding that is not normalised",
        _SOLVERS + "particle.py",
        "kernel / kernel.sum(axis=1, keepdims=True)",
        "kernel / kernel.sum(axis=1).mean()",
        "conserves_mass",
    ),
    Fault(
        "jumps that leave through the walls",
        _SOLVERS + "mutation.py",
        "self._division * outer(staying)",
        "self._division",
        "conserves_mass",
    ),
    Fault(
        "particle volumes that ignore the divergence",
        _SOLVERS + "particle.py",
        "paths.expansion(elapsed)",
        "paths.expansion(0.0)",
        "order and 1-D and particle",
    ),
    Fault(
        "a first-order mutation step",
        _SOLVERS + "mutation.py",
        "for order in (2, 1):",
        "for order in (1,):",
        "order and 1-D and grid",
    ),
    Fault(
        "mesh edges that miss the folds",
        _SOURCE + "population/emt.py",
        "breaks=folds,",
        "breaks=(),",
        "mesh_has_an_edge",
    ),
    Fault(
        "swapped epigenetic time constants",
        _SOURCE + "regulation/cells.py",
        "if falling else",
        "if not falling else",
        "test_recovery",
    ),
    Fault(
        "random cells that jump at the highest division rate",
        _SOLVERS + "stochastic.py",
        "* candidates < rate)",
        "* candidates < rate.max())",
        "agree_with_random_cells[D]",
    ),
]


def pytest(tests: str, fault: Fault | None) -> tuple[int, str]:
    with scratch_copy("data", "figures") as copy:
        if fault:
            path = copy / fault.file
            path.write_text(path.read_text().replace(fault.right, fault.wrong))
        options = "tests/verification", "-x", "-q", "--tb=line", "-k", tests
        done = run_in(
            copy, sys.executable, "-m", "pytest", *options, capture_output=True, text=True
        )
    return done.returncode, done.stdout


def main() -> None:
    # A test that fails without any fault would catch them all.
    code, output = pytest(" or ".join(f"({fault.tests})" for fault in FAULTS), None)
    if code:
        sys.exit(f"{output}\nThe tests fail with no fault seeded.")
    missed = 0
    with ThreadPoolExecutor(core_count()) as pool:
        outcomes = pool.map(lambda fault: pytest(fault.tests, fault), FAULTS)
        for fault, (code, output) in zip(FAULTS, outcomes, strict=True):
            failure = re.search(r"^FAILED \S+?::(\w+)", output, re.MULTILINE)
            # A crash on a misspelt name would say nothing of the checks.
            broken = re.search(r"(Name|Syntax|Attribute|Type|Import)Error", output)
            if code == 1 and failure and not broken:
                print(f"caught  {fault.name}: {failure[1]}", flush=True)
            else:
                missed += 1
                print(f"MISSED  {fault.name}\n{output}", flush=True)
    if missed:
        sys.exit(f"{missed} of {len(FAULTS)} faults were missed.")
    print(f"All {len(FAULTS)} faults were caught.")


if __name__ == "__main__":
    main()
