import shutil
from pathlib import Path

import pandas as pd
import pytest
from recompute import differences

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("data/claims.csv", ",partly,", ",reproduced,"),
        ("data/metrics/bifurcation.json", "185074.769", "185074.779"),
        ("data/metrics/advection.json", "865.4", "865.7"),
        ("data/population_final.csv", ",100000,", ",100010,"),
        ("data/verification/leaks.csv", "1e-14", "1e-11"),
    ],
)
def test_an_edited_result_is_found(tmp_path, name, old, new):
    for side in ("stored", "fresh"):
        (tmp_path / side / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, tmp_path / side / name)
    assert not list(differences(tmp_path / "stored", tmp_path / "fresh"))
    (tmp_path / "stored" / name).write_text((ROOT / name).read_text().replace(old, new, 1))
    (found,) = differences(tmp_path / "stored", tmp_path / "fresh")
    assert found.startswith(name)


def test_last_digits_pass_but_another_figure_or_a_missing_table_does_not(tmp_path):
    stored, fresh = tmp_path / "stored", tmp_path / "fresh"
    for side, figure, shift in (
        (stored, "fig4_growth", 0),
        (fresh, "figS6_growth_with_noise", 1e-6),
    ):
        (side / "figures").mkdir(parents=True)
        (side / "data").mkdir()
        shutil.copy(ROOT / f"figures/{figure}.png", side / "figures/a.png")
        pd.DataFrame({"rate": [0.123456 + shift]}).to_csv(side / "data/a.csv")
    (fresh / "data/b.csv").touch()
    assert list(differences(stored, fresh)) == [
        "data/b.csv: is not stored",
        "figures/a.png: shows something else",
    ]
