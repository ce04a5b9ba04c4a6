import json
import shutil
import sys

import pytest
from matplotlib.image import imread, imsave

pytestmark = pytest.mark.slow


def review(clone, **options):
    return clone.run(sys.executable, "tools/review.py", "HEAD", **options)


def test_it_shows_what_changed_and_sets_noise_apart_without_a_dvc_cache(clone):
    figures = clone.path / "figures"
    shutil.copy(figures / "figS5_shares.png", figures / "fig3_noise.png")
    clone.edit("data/metrics/claims.json", '"B1": "reproduced"', '"B1": "partly"')
    clone.nudge("data/toy.csv", 1e-6)
    metrics = json.loads((clone.path / "data/metrics/advection.json").read_bytes())
    hours = metrics["hybrid_hours"]["met"]
    hours["value"] += hours["error"] / 100
    (clone.path / "data/metrics/advection.json").write_text(json.dumps(metrics))
    imsave(figures / "k_objective.png", imread(figures / "k_objective.png") * 0.99)
    clone.commit()
    clone.run("git", "checkout", "HEAD~", "--", ".")
    said = review(clone)
    assert "figures 1, parameters 0, verdicts 1, metrics 0" in said
    assert "set apart as noise: 3 files" in said
    page = (clone.path / "review/index.html").read_text()
    assert page.count("<img") == 2
    assert "verdict.B1" in page


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "src/emtpop/biology/emt/circuit.py",
            "1e-30",
            "1e-20",
            ["stale", "bifurcation: its code changed"],
        ),
        ("data/metrics/claims.json", '"count"', "<<<<<<<", ["claims.json", "cannot be read"]),
    ],
)
def test_it_refuses_stale_or_unreadable_results(clone, file, old, new, words):
    clone.keep_stages("bifurcation")
    clone.edit(file, old, new)
    said = review(clone, code=1)
    assert all(word in said for word in words), said
    assert not (clone.path / "review/index.html").exists()
