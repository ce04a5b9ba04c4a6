import subprocess
import sys

import pytest

from emtpop.common.cores.parallel import on_cores


def test_a_worker_that_dies_takes_only_its_own_case():
    outcomes = dict(on_cores(eval, ["1", "__import__('os')._exit(9)", "3"], workers=1))
    assert (outcomes[0], outcomes[2]) == (1, 3)
    assert isinstance(outcomes[1], Exception)


def test_what_ran_beside_a_dying_worker_is_not_lost():
    items = ["__import__('time').sleep(0.5) or 1", "__import__('os')._exit(9)", "3", "4", "5"]
    outcomes = dict(on_cores(eval, items, workers=2))
    assert isinstance(outcomes.pop(1), Exception)
    assert outcomes == {0: 1, 2: 3, 3: 4, 4: 5}


@pytest.mark.parametrize("workers", [8, 40])
def test_many_workers_fit_a_low_limit_on_open_files(workers):
    program = f"""
import resource, time
from emtpop.common.cores.parallel import on_cores
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
assert dict(on_cores(time.sleep, [0.01] * 40, {workers})) == dict.fromkeys(range(40))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
