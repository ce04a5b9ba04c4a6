"""Branches and folds of the network, and how the paper's quintics compare with them."""

from itertools import pairwise

import numpy as np
import pandas as pd

from emtpop.biology.emt.bifurcation import Bifurcation, bifurcation
from emtpop.biology.emt.circuit import Network
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import validated
from replication import data
from replication.measures.errors import metric
from replication.studies.quintics import BRANCHES

_POINTS_PER_REGIME = 41
_EVEN_POINTS = 2001


def equilibria(diagram: Bifurcation, snail: np.ndarray) -> pd.DataFrame:
    """The curve rises in miR-200 from fold to fold, so the folds below a point name its branch."""
    found = diagram.equilibria(snail)
    branch = np.searchsorted(sorted(fold.mir for fold in diagram.folds), found.mir)
    columns = {"snail": found.snail, "mir": found.mir, "zeb": found.zeb, "stable": found.stable}
    return pd.DataFrame({"branch": np.take(BRANCHES, branch), **columns})


def quintic_errors(diagram: Bifurcation, printed: Params, points: int) -> pd.DataFrame:
    # A polynomial is worst beside a fold, where the branch turns vertical.
    beside = np.add.outer([fold.snail for fold in diagram.folds], [-1e-3, 1e-3])
    exact = equilibria(diagram, np.union1d(np.linspace(*diagram.snail_range, points), beside))
    rows = []
    for source in ("quintics", "source_quintics"):
        for name, branch in exact.groupby("branch", sort=False):
            error = np.polyval(printed[source][name], branch["snail"]) - branch["mir"]
            relative = np.sqrt(np.mean((error / branch["mir"]) ** 2))
            rows.append((source, name, np.abs(error).max(), relative))
    return pd.DataFrame(rows, columns=["source", "branch", "largest", "relative_rms"])


def run(params: Params) -> None:
    network = validated(Network, params["network"], "network")
    lower, upper = params["domain"]["snail"]
    # Another range moves every point of the scan from which Newton's method starts.
    diagram, other = (bifurcation(network, (lower * m, upper / m)) for m in (1, 0.99))
    if not len(diagram.folds) == len(other.folds) == len(BRANCHES) - 1:
        raise InputError(
            f"network: has {len(diagram.folds)} folds in domain.snail, but the paper's figures "
            "need four; `emtpop simulate` runs such networks"
        )

    ends = [lower, *(fold.snail for fold in diagram.folds), upper]
    crowded = (1 + np.polynomial.chebyshev.chebpts1(_POINTS_PER_REGIME)) / 2
    snail = np.concatenate([a + (b - a) * crowded for a, b in pairwise(ends)])
    branches = equilibria(diagram, snail).sort_values(["branch", "snail"])
    data.save_table("bifurcation/branches", branches, digits=8)
    data.save_table("bifurcation/folds", [vars(fold) for fold in diagram.folds], digits=9)
    errors = [
        quintic_errors(diagram, params["printed"], points).assign(level=level)
        for level, points in zip(data.LEVELS, (_EVEN_POINTS, 2 * _EVEN_POINTS), strict=True)
    ]
    data.save_table("bifurcation/quintics", pd.concat(errors), digits=5)
    pairs = enumerate(zip(diagram.folds, other.folds, strict=True), 1)
    data.save_metrics(
        "bifurcation", {f"fold_{i}": metric([a.snail, b.snail], 3) for i, (a, b) in pairs}
    )
