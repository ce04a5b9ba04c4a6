"""The shape that MathML must have. Given another, libsbml often keeps a part and says nothing."""

import re
from collections.abc import Mapping, Sequence

from emtpop.biology.sbml.wording import excerpt

_WHOLE, _DECIMAL = r"[-+]?\d+", r"[-+]?(\d+(\.\d*)?|\.\d+)"
# A bar stands for <sep/>.
_NUMBERS = {
    "real": rf"{_DECIMAL}([eE]{_WHOLE})?",
    "integer": _WHOLE,
    "e-notation": rf"{_DECIMAL}\s*\|\s*{_WHOLE}",
    "rational": rf"{_WHOLE}\s*\|\s*{_WHOLE}",
}
_CONSTANTS = "true|false|pi|exponentiale|infinity|notanumber"
_VALUE = f"(<(apply|cn|ci|csymbol|piecewise|semantics|{_CONSTANTS})>)"
# The children of each element. Any other element has none.
_CHILDREN = {
    "math": f"{_VALUE}?|<lambda>",
    "semantics": f"{_VALUE}|<lambda>",
    "lambda": f"(<bvar>)*{_VALUE}?",
    "bvar": "<ci>",
    "apply": f"(<root>(<degree>)?|<log>(<logbase>)?){_VALUE}"
    rf"|(?!<(root|log|apply|semantics)>)<\w+>{_VALUE}*",
    "piecewise": "(<piece>)*(<otherwise>)?",
    "piece": _VALUE * 2,
    "cn": "(<sep>)?",
    **dict.fromkeys(("otherwise", "degree", "logbase"), _VALUE),
}


def fault(
    name: str, attributes: Mapping[str, str], children: Sequence[str], text: str
) -> str | None:
    """What is wrong with an element, if anything."""
    held = "".join(f"<{each}>" for each in children)
    if not re.fullmatch(_CHILDREN.get(name, ""), held):
        return f"in SBML's MathML, <{excerpt(name)}> cannot hold {excerpt(held) or 'nothing'}"
    if name == "cn":
        pattern = _NUMBERS.get(attributes.get("type", "real"))
        decimal = attributes.get("base", "10") == "10"
        if not (pattern and decimal and re.fullmatch(pattern, text, re.ASCII)):
            return f"'{excerpt(text)}' is not a number of the kind that its <cn> declares"
    elif text and name not in ("ci", "csymbol"):
        return f"<{excerpt(name)}> holds the stray text '{excerpt(text)}'"
    return None
