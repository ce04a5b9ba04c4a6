"""The verdict on each claim under each choice of what the paper omits."""

from matplotlib.patches import Patch, Rectangle

from emtpop.common.params import Params
from emtpop.results.style import GREY, page, styled
from replication import data
from replication.figures import parts

_LOOKS = {
    "reproduced": ("#C6DBEF", "+"),
    "partly": ("#FDD97E", "~"),
    "not reproduced": ("#B5577F", r"$\times$"),
    "unresolved": ("#BBBBBB", "?"),
}


@styled()
def run(params: Params) -> None:
    table = data.table("sensitivity")
    claims, choices = list(table["id"].unique()), list(table["choice"].unique())
    figure = page(8.6)
    axes = figure.subplots()
    for row in table[table["affected"]].itertuples():
        (colour, mark), x, y = _LOOKS[row.verdict], choices.index(row.choice), claims.index(row.id)
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="w"))
        axes.text(x, y, mark, ha="center", va="center")
    names = {"default": "our choices"} | {
        k: v["label"] for k, v in params["studies"]["sensitivity"].items()
    }
    labels = [
        names[c].replace("eta_S", r"$\eta_S$").replace("eps = h^0.8", r"$\varepsilon = h^{0.8}$")
        for c in choices
    ]
    axes.set_xticks(range(len(choices)), labels, rotation=35, ha="left", rotation_mode="anchor")
    axes.set_yticks(range(len(claims)), claims)
    axes.xaxis.tick_top()
    axes.set(xlim=(-0.5, len(choices) - 0.5), ylim=(len(claims) - 0.5, -0.5), ylabel="claim")
    axes.axvline(0.5, color="k", linewidth=0.8)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    counts = table[table["verdict"] == "reproduced"].groupby("choice").size()
    below = axes.secondary_xaxis("bottom")
    below.set_xticks(range(len(choices)), [str(counts.get(choice, 0)) for choice in choices])
    below.set_xlabel("claims reproduced")
    handles = [
        Patch(color=colour, label=f"{mark} {name}") for name, (colour, mark) in _LOOKS.items()
    ]
    handles.append(Patch(facecolor="w", edgecolor=GREY, label="no measurable change"))
    figure.legend(handles=handles, loc="outside lower center", ncols=5)
    parts.save(figure, "claims_sensitivity")
