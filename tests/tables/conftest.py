import pytest

from emtpop.tables.observations import read_observations, table_from
from emtpop.tables.vocabulary import Vocabulary

PHENOTYPES = "epithelial", "hybrid", "mesenchymal"
VOCABULARY = Vocabulary(phenotypes=PHENOTYPES, not_markers=PHENOTYPES)


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a workbook as a table with the given keys; gives (frame, warnings)."""

    def run(content, drugs=(), **declared):
        path = tmp_path / "t.dat"
        if hasattr(content, "save"):
            content.save(str(path))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        vocabulary = VOCABULARY._replace(drugs=drugs)
        table = table_from({"data": path.name, **declared}, vocabulary)
        return read_observations(table, tmp_path, vocabulary)

    return run
