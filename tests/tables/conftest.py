import pytest

from emtpop.common.settings import validated
from emtpop.tables.observations import Table, read_observations


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a workbook as a table with the given keys; gives (frame, warnings)."""

    def run(content, **declared):
        path = tmp_path / "t.dat"
        if hasattr(content, "save"):
            content.save(str(path))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_observations(validated(Table, {"data": path.name, **declared}, ""), tmp_path)

    return run
