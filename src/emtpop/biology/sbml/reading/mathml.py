"""libsbml's trees of MathML as plain terms."""

import math
from typing import Any

import libsbml

from emtpop.biology.sbml.description import Math, Term
from emtpop.biology.sbml.operators import OPERATORS
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError

_CONSTANTS = {
    libsbml.AST_CONSTANT_E: math.e,
    libsbml.AST_CONSTANT_PI: math.pi,
    libsbml.AST_CONSTANT_TRUE: 1.0,
    libsbml.AST_CONSTANT_FALSE: 0.0,
    # As SBML level 3 defines it.
    libsbml.AST_NAME_AVOGADRO: 6.02214179e23,
}
_OPERATORS = {
    getattr(libsbml, constant): name
    for name in OPERATORS
    for group in ("", "FUNCTION_", "LOGICAL_", "RELATIONAL_")
    if hasattr(libsbml, constant := f"AST_{group}{name.upper()}")
}


def math_of(element: Any, owner: str) -> Math | None:
    """The formula of an element, unless either is missing."""
    if element is None or not element.isSetMath():
        return None
    return translated(element.getMath(), owner)


def translated(root: Any, owner: str, local: dict[str, str] | None = None) -> Math:
    terms, waiting = [], [root]
    while waiting:
        node = waiting.pop()
        children = [node.getChild(i) for i in range(node.getNumChildren())]
        terms.append(term := _term(node, children, owner))
        if term.arguments:
            waiting += children
    return Math(owner, tuple(reversed(terms)), local or {})


def _bare_name(node: Any) -> str:
    return node.getName() or "" if node.getType() == libsbml.AST_NAME else ""


def _term(node: Any, children: list[Any], owner: str) -> Term:
    kind, count = node.getType(), len(children)
    if kind in _OPERATORS:
        name = _OPERATORS[kind]
        _, fewest, most = OPERATORS[name]
        if not fewest <= count <= most:
            raise InputError(f"{owner}: {name} cannot take {count} arguments")
        return Term(name, arguments=count)
    if kind == libsbml.AST_FUNCTION:
        names = tuple(map(_bare_name, children))
        return Term("call", node.getName() or "", arguments=count, names=names)
    if kind == libsbml.AST_FUNCTION_DELAY:
        raise InputError(f"{owner}: the function delay is not supported")
    if kind == libsbml.AST_FUNCTION_RATE_OF:
        if count != 1 or not _bare_name(children[0]):
            raise InputError(f"{owner}: rateOf takes one id")
        return Term("rateOf", _bare_name(children[0]))
    if not children:
        if kind == libsbml.AST_NAME:
            return Term("name", _bare_name(node))
        if kind == libsbml.AST_NAME_TIME:
            return Term("time")
        if kind in _CONSTANTS:
            return Term("number", value=_CONSTANTS[kind])
        if kind == libsbml.AST_REAL_E:
            # libsbml multiplies by a power of ten, which can miss the nearest number.
            digits, _, shift = f"{node.getMantissa()!r}".partition("e")
            return Term("number", value=float(f"{digits}e{node.getExponent() + int(shift or 0)}"))
        if node.isNumber():
            return Term("number", value=node.getValue())
    raise InputError(f"{owner}: the MathML {excerpt(node.getName() or 'here')} is not supported")
