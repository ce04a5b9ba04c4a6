"""The steps of a protocol, drawn along the time axis of a picture."""

import re
from collections import defaultdict
from collections.abc import Sequence
from textwrap import shorten

from matplotlib.axes import Axes

from emtpop.results.pictures.style import GREY
from emtpop.results.views import Acted

# More rows would crowd out the panels.
_MOST_ROWS = 8
# A longer description would be wider than a panel.
_MOST_LETTERS = 64
# The height of a row, in inches.
ROW_HEIGHT = 0.24

# The (start, end) of each time that the steps with one description acted.
Rows = dict[str, list[tuple[float, float]]]


def rows_of(protocol: Sequence[Acted]) -> Rows:
    """Steps that do the same share a row. If that leaves too many, so do those that differ only in
    their numbers, and then all of the rest."""
    names = [each["action"] for each in protocol]
    if len(set(names)) > _MOST_ROWS:
        names = [re.sub(r"(?<= )-?\d[\d.e+-]*", "…", name) for name in names]
    if len(kinds := list(dict.fromkeys(names))) > _MOST_ROWS:
        names = [name if name in kinds[: _MOST_ROWS - 1] else "other steps" for name in names]
    rows: Rows = defaultdict(list)
    for name, each in zip(names, protocol, strict=True):
        rows[name] += zip(each["times"], each["ends"], strict=True)
    return rows


def draw_strip(axes: Axes, rows: Rows) -> None:
    """A tick for each time that a step acted, and a bar while the keys that it set held."""
    for place, (name, spans) in enumerate(rows.items()):
        held = [(start, end - start) for start, end in spans if end > start]
        axes.broken_barh(held, (place + 0.58, 0.3), color=GREY, alpha=0.5, linewidth=0)
        starts, width = [start for start, _ in spans], 0.8 if len(spans) < 100 else 0.2
        axes.vlines(starts, place + 0.52, place + 0.94, color="black", linewidth=width)
        # A user's words are text, whatever dollar signs they have.
        axes.text(
            0,
            place + 0.5,
            shorten(name, _MOST_LETTERS, placeholder=" …"),
            transform=axes.get_yaxis_transform(),
            size=6,
            va="bottom",
            parse_math=False,
            in_layout=False,
        )
    axes.set(ylim=(len(rows), 0), yticks=[])
    axes.tick_params(bottom=False, labelbottom=False)
    axes.spines[:].set_visible(False)
