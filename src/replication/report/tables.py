"""Tables in Markdown, and the numbers in them."""

import pandas as pd


def markdown_table(rows: pd.DataFrame) -> str:
    lines = [list(rows.columns), ["---"] * len(rows.columns), *rows.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def significant(value: float, digits: int) -> str:
    """With that many digits, marks between thousands and no exponent."""
    rounded = f"{value:.{digits - 1}e}"
    decimals = digits - 1 - int(rounded.partition("e")[2])
    return f"{float(rounded):,.{max(decimals, 0)}f}"
