from pathlib import Path

from faults import FAULTS

ROOT = Path(__file__).resolve().parents[2]


def test_every_seeded_fault_still_applies():
    assert len(FAULTS) >= 10
    for fault in FAULTS:
        assert (ROOT / fault.file).read_text().count(fault.right) == 1, fault.name
