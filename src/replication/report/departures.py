"""Where the replication departs from the printed text, with the evidence for each departure."""

import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.report.findings import listed, values, verdicts_under
from replication.report.tables import significant


def _slope(scenario: Params) -> float:
    (start, low), (turn, high), *_ = scenario["snail_schedule"]
    return (high - low) / (turn - start)


def departures(params: Params) -> pd.DataFrame:
    quintics = data.table("bifurcation/quintics").query("level == 'default'")
    worst = quintics.groupby("source")["largest"].max().map(lambda value: significant(value, 2))
    far = data.table("sensitivity").query("choice == 'far_walls'").set_index("id")["verdict"]
    moved = far.index[far != verdicts_under("default")]
    partial, linear = data.metrics("advection")["partial_share"], params["entropy_laws"]["linear"]
    ends = data.table("entropy_final").query("growth == 'linear'").groupby("noise_x")["entropy_x"]
    spans = listed(f"{max(each) - min(each):.2f} nat at {eta}" for eta, each in ends)
    rows = [
        (
            "Polynomial fits of the equilibria",
            f"A branch is off by up to {worst['quintics']} molecules; with the longer digits in the paper's source, by {worst['source_quintics']}.",
            "Compute the branches from the network.",
        ),
        (
            "The ends of the five regimes",
            f"They are up to {values('B2').max():.0f} molecules from the folds.",
            "Solve for the folds.",
        ),
        (
            "An equation on the whole plane",
            f"The paper computes on a rectangle, and says nothing of its walls. Farther walls change {listed(moved, none='no verdict')}.",
            "A jump out of the rectangle does not happen.",
        ),
        (
            "The particles' loss term",
            "It lacks each particle's volume (Figure V3).",
            "Include the volume.",
        ),
        (
            "The regridding",
            "The blur does not sum to one on the grid (Figure V3).",
            "Normalise it.",
        ),
        (
            f"SNAIL moves at {_slope(params['studies']['advection']['printed_slope']):g} molecules per hour",
            f"The stated ramp has the slope {_slope(params['advection']):g}. With it {partial['heterogeneous']['value']:.0%} of the cells turn back, and with the printed slope {partial['printed_slope']['value']:.0%}.",
            "Use the stated ramp.",
        ),
        (
            "Figure S1 follows the short induction",
            "Its caption says so, but the text discusses it under the slow rise and fall.",
            "Follow the text.",
        ),
        (
            "Rényi entropy",
            "The formula is Shannon's differential entropy.",
            "Take it of $x$ in molecules, in nats.",
        ),
        (
            "The linear growth law, in an undefined $I$",
            f"With $I$ the entropy, the rate is negative below {linear['pivot'] - params['growth']['rate'] / linear['slope']:.2f} nat.",
            "Floor it at zero, and warn.",
        ),
        (
            r"Two values of $\eta_x$ when growth depends on entropy",
            f"After {params['entropy_growth']['hours']} h the starts' entropies span {spans}.",
            "Follow the Methods in Figure 5; show both in Figure S7.",
        ),
        (
            "The reduced drift, and the rescaled kernel",
            "One case of the first is cut off, and the second repeats two arguments.",
            "Complete them by analogy.",
        ),
    ]
    return pd.DataFrame(rows, columns=["Printed", "Evidence", "What we do"])
