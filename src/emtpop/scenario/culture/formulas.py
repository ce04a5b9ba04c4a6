"""Formulas as users type them. They are parsed into the engine's own, and never run as Python."""

import ast
import re
from collections.abc import Mapping
from functools import lru_cache, reduce
from typing import Annotated, Any

from pydantic import PlainValidator

from emtpop.common.errors import InputError
from emtpop.common.settings import parse_number, unknown
from emtpop.engine.equations.symbolic.formulas import Formula, apply, number

# In characters. It keeps the depth of a formula far below Python's limit on recursion.
MAX_LENGTH = 400
FUNCTIONS = {"exp": "exp", "log": "log", "min": "minimum", "max": "maximum"}

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Pow: "power",
}
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_NUMBER = r"(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[kK]?"
_TOKEN = re.compile(rf"({_NUMBER})|({_NAME})|(\*\*|[-+*/^(),])|(\S)")
_MEANT_AS_A_NUMBER = r"\s*[+-]?[\d.,][\d.,_ ]*([eE][+-]?\d+)? ?[kK]?\s*"
_HOW = "write numbers and names with + - * / ^, brackets, exp, log, min and max"


def number_or_formula(value: Any) -> float | str:
    """A number however it is written, or else the text of a well-formed formula."""
    try:
        return parse_number(value)
    except ValueError:
        if not isinstance(value, str) or re.fullmatch(_MEANT_AS_A_NUMBER, value):
            raise
    _tree(value)
    return " ".join(value.split())


def rate_or_formula(value: Any) -> float | str:
    """As `number_or_formula`, but it refuses a negative number."""
    found = number_or_formula(value)
    if isinstance(found, float) and found < 0:
        raise ValueError(f"must be greater than or equal to 0, got {found:g}")
    return found


NumberOrFormula = Annotated[float | str, PlainValidator(number_or_formula)]
RateOrFormula = Annotated[float | str, PlainValidator(rate_or_formula)]


def names_in(text: str) -> list[str]:
    """Those that a formula reads."""
    nodes = list(ast.walk(_tree(text)))
    called = {id(each.func) for each in nodes if isinstance(each, ast.Call)}
    return [n.id[1:] for n in nodes if isinstance(n, ast.Name) and id(n) not in called]


def formula_of(text: str, names: Mapping[str, Formula]) -> Formula:
    """With each name replaced by what it stands for. Raises `InputError` for an unknown one."""

    def built(node: ast.expr) -> Formula:
        match node:
            case ast.Constant(value=float(value)):
                return number(value)
            case ast.Name(id=marked) if marked[1:] in names:
                return names[marked[1:]]
            case ast.Name(id=marked) if names:
                raise InputError(unknown("name", marked[1:], names, most=12))
            case ast.Name(id=marked):
                raise InputError(f"unknown name {marked[1:]!r:.60}; list it under `constants`")
            case ast.UnaryOp(op=sign, operand=inner):
                return -built(inner) if isinstance(sign, ast.USub) else built(inner)
            case ast.BinOp(left=left, op=operator, right=right):
                return apply(_OPERATORS[type(operator)], built(left), built(right))
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        operation, (first, *others) = FUNCTIONS[node.func.id[1:]], map(built, node.args)
        if not others:
            return apply(operation, first)
        return reduce(lambda a, b: apply(operation, a, b), others, first)

    return built(_tree(text))


@lru_cache(maxsize=1024)
def _tree(text: str) -> ast.expr:
    """Of allowed nodes alone. Raises `ValueError` for text that is no formula."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a formula may have {MAX_LENGTH} characters; move parts into constants")
    try:
        tree = ast.parse(" ".join(map(_as_python, _TOKEN.findall(text))), mode="eval").body
        for node in ast.walk(tree):
            _check(node)
    except (SyntaxError, MemoryError, RecursionError):
        cause = "its brackets do not match" if text.count("(") != text.count(")") else _HOW
        raise ValueError(f"{text!r:.60} is not a number or a formula; {cause}") from None
    return tree


def _as_python(token: tuple[str, str, str, str]) -> str:
    """Each name gets a mark in front, so that `lambda` is a name like any other."""
    digits, name, operator, other = token
    if other:
        raise SyntaxError
    if digits:
        return repr(parse_number(digits))
    return f"_{name}" if name else operator.replace("^", "**")


def _check(node: ast.AST) -> None:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        name = node.func.id[1:]
        if name not in FUNCTIONS:
            raise ValueError(f"{unknown('function', name, FUNCTIONS)} (a product needs its *)")
        if not node.args or (len(node.args) > 1) != (name in ("min", "max")):
            wanted = "two values or more" if name in ("min", "max") else "one value"
            raise ValueError(f"{name} takes {wanted}, got {len(node.args)}")
    elif isinstance(node, ast.expr | ast.keyword) and not isinstance(
        node, ast.Constant | ast.Name | ast.UnaryOp | ast.BinOp
    ):
        raise SyntaxError
