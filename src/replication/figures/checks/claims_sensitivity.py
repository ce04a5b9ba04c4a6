"""The verdict on each claim under each choice of what the paper omits."""

from typing import Any

from matplotlib.patches import Patch, Rectangle

from emtpop.common.params import Params
from emtpop.results.pictures.style import page, styled
from replication import data
from replication.figures import parts

_LOOKS = {
    "reproduced": ("#C6DBEF", "+"),
    "partly": ("#FDD97E", "~"),
    "not reproduced": ("#B5577F", r"$\times$"),
    "unresolved": ("#BBBBBB", "?"),
}
_SYMBOLS = {"eta_S": r"$\eta_S$", "eta_x": r"$\eta_x$"}


@styled()
def run(_: Params) -> None:
    """Claims that are counted apart, or that no alternative reaches, are left out."""
    table, claims = data.table("sensitivity"), data.table("claims").query("apart.isna()")
    table = table[table["id"].isin(claims["id"])]
    counts = table[table["verdict"] == "reproduced"].groupby("choice").size()
    tested = claims.query("robust != 'untested'")["id"]
    table = table[table["id"].isin(tested)]
    columns = table.drop_duplicates("choice").set_index("choice")
    scheme = ~columns["question"].isin(["default", "omitted"])
    columns = columns.loc[scheme.sort_values(kind="stable").index]
    rows = table.drop_duplicates("id").set_index("id")

    figure = page(8.8)
    axes = figure.subplots()
    for row in table.itertuples():
        x, y = columns.index.get_loc(row.choice), rows.index.get_loc(row.id)
        colour, mark = _LOOKS[row.verdict]
        shade: dict[str, Any] = {
            "facecolor": colour,
            "edgecolor": "w",
            "alpha": 1 if row.affected else 0.3,
        }
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, **shade))
        axes.text(x, y, mark if row.affected else "", ha="center", va="center")
    labels = columns["label"]
    for name, symbol in _SYMBOLS.items():
        labels = labels.str.replace(name, symbol, regex=False)
    axes.set_xticks(range(len(columns)), labels, rotation=90)
    axes.set_yticks(range(len(rows)), rows["title"] + "  " + rows.index)
    axes.xaxis.tick_top()
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    for border in (0.5, (~scheme).sum() - 0.5):
        axes.axvline(border, color="k", linestyle="-", linewidth=0.8)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    below = axes.secondary_xaxis("bottom")
    below.set_xticks(range(len(columns)), [str(counts.get(choice, 0)) for choice in columns.index])
    below.set_xlabel("claims reproduced in all")
    handles = [
        Patch(color=colour, label=f"{mark} {name}") for name, (colour, mark) in _LOOKS.items()
    ]
    handles.append(Patch(color=_LOOKS["reproduced"][0], alpha=0.3, label="pale: not affected"))
    figure.legend(handles=handles, loc="outside lower center", ncols=5)
    parts.save(figure, "claims_sensitivity")
