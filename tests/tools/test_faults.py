import subprocess
import sys
from pathlib import Path

import pytest
from faults import FAULTS

ROOT = Path(__file__).resolve().parents[2]


def test_every_seeded_fault_still_applies():
    assert len(FAULTS) >= 10
    for fault in FAULTS:
        assert (ROOT / fault.file).read_text().count(fault.right) == 1, fault.name


@pytest.mark.slow
def test_every_seeded_fault_names_tests_that_exist():
    command = sys.executable, "-m", "pytest", "--collect-only", *{each.tests for each in FAULTS}
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
