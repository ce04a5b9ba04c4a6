"""Reading scenario files as people write them."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, default_params
from emtpop.common.settings import TRUTHS, parse_name
from emtpop.common.storage import FORMAT_VERSION, check_format, read_limited
from emtpop.common.text import decoded
from emtpop.scenario.base import Scenario
from emtpop.scenario.migration import scenario_of
from emtpop.scenario.spelling import Spelling, spelling_of

# The size of a scenario file.
MAX_FILE_BYTES = 1_000_000
# Its values, with each alias written out. Aliases can make a small file stand for a vast one.
MAX_VALUES = 200_000
# The levels of its keys and lists, which an alias of itself would make endless.
MAX_DEPTH = 12

_WORDS = {"": None, "~": None, "null": None, **TRUTHS}
_PATHS_OF_NETWORKS = ("sbml",), ("sweep", "sbml"), ("fit", "experiments", "sbml")
# What word processors and web pages put in place of spaces, minus signs and quotes. ruamel.yaml
# refuses a tab even after a colon, and old code pages leave control characters in comments.
_TYPOGRAPHY = str.maketrans("\t\u00a0\u202f\u2212\u2018\u2019\u201c\u201d", "   -''\"\"")
_TYPOGRAPHY |= dict.fromkeys(range(0x80, 0xA0), 0xFFFD)


def read_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file.

    Args:
        path: A YAML file, such as one from `emtpop init` or the `scenario.yaml` of a result.

    Returns:
        The `Scenario`, in which an omitted key has its default. One of an earlier
        `format_version` is rewritten so that it keeps its meaning.

    Raises:
        InputError: The file cannot be read or used. The message has the file, the key and the
            cause.

    Warns:
        UserWarning: The file is empty, so that every key has its default.

    Example:
        >>> from pathlib import Path
        >>> import emtpop
        >>> _ = Path("induced.yaml").write_text("snail_mean: 225K")
        >>> emtpop.read_scenario("induced.yaml").snail_mean
        225000.0
    """
    settings = read_settings(Path(path), notify=partial(warnings.warn, stacklevel=3))
    with blaming(path):
        return scenario_of(settings, default_params())


@contextmanager
def settings_from(given: Any, function: str) -> Iterator[tuple[Params, Path]]:
    """The settings that a public `function` is `given`, and the folder from which paths count.

    They are a mapping or the path of a file, which is then named in any `InputError`.
    """
    if isinstance(given, Mapping):
        yield given, Path()
    elif isinstance(given, str | PathLike):
        settings = read_settings(Path(given), notify=partial(warnings.warn, stacklevel=5))
        with blaming(given):
            yield settings, Path(given).parent
    else:
        raise InputError(f"{function} takes a path or a mapping, got {type(given).__name__}")


def read_settings(path: Path, notify: Callable[[str], None]) -> dict[str, Any]:
    """The file's keys in lower case, but for the user's own names, with numbers still as text.

    Any `format_version` stays among them, for `scenario_of`.
    """
    with blaming(path):
        settings = parse(decoded(read_limited(path, MAX_FILE_BYTES)))
        if settings is None:
            notify(f"{path}: is empty, so every key has its default")
            return {}
        if not isinstance(settings, dict):
            raise InputError(
                "expected lines of the form `key: value`, with a space after the colon"
            )
    settings.pop("emtpop_version", None)
    check_format(settings.get("format_version", FORMAT_VERSION), path)
    return _anchored(settings, path.parent)


def _anchored(value: Any, folder: Path, keys: tuple[str, ...] = ()) -> Any:
    """With the path of each saved start and each network counted from the file's `folder`."""
    if isinstance(value, dict):
        return {k: _anchored(inner, folder, (*keys, *k.split("."))) for k, inner in value.items()}
    if isinstance(value, list):
        return [_anchored(inner, folder, keys) for inner in value]
    # Elsewhere, as under a fit's `rows`, it may be the header of a user's column.
    is_path = ("initial" in keys and keys[-1] == "saved") or keys in _PATHS_OF_NETWORKS
    return str(folder / value) if is_path and isinstance(value, str) else value


def parse_overrides(texts: Sequence[str], settings: Params) -> dict[str, Any]:
    """Each `key=value` from the command line, for a file with these `settings`."""
    naming = [text for text in texts if parse_name(text.partition("=")[0]) == "model"]
    model = dict(parse_override(text, spelling_of({})) for text in naming)
    spelt = spelling_of({"model": settings.get("model")} | model)
    return dict(parse_override(text, spelt) for text in texts)


def parse_override(text: str, spelt: Spelling) -> tuple[str, Any]:
    """`key=value`, with the value written as in a file whose keys are so `spelt`."""
    key, equals, value = text.partition("=")
    with blaming(f"--set {text!r:.60}"):
        if not (equals and key.strip()):
            raise InputError("expected key=value")
        return spelt((), key), parse(value, (key.strip(),), spelt)


def parse(text: str, within: tuple[str, ...] = (), spelt: Spelling | None = None) -> Any:
    """The text may be a value `within` some keys that are so `spelt`, or a whole file."""
    lines = re.split(r"\r\n|\r|\n", text)
    for number, line in enumerate(lines, 1):
        if indented := re.match(r" *\t\s*([^\s#][^:]*)", line):
            raise InputError(
                f"line {number}: {indented[1]:.40}: is indented with a tab; use spaces"
            )
    try:
        yaml = YAML(typ="base", pure=True)
        yaml.composer.warn_double_anchors = False  # YAML lets the later one win
        node = yaml.compose("\n".join(lines).translate(_TYPOGRAPHY))
        if node is None:
            return None
        return _plain(node, within, count(), spelt or spelling_of(_outermost(node)))
    except MarkedYAMLError as error:
        at = min(error.problem_mark.line, len(lines) - 1)
        cause = " ".join(f"{error.context or ''} {error.problem}".split())
        raise InputError(f"line {at + 1}: {lines[at].strip()!r:.40}: {cause}") from None
    except (YAMLError, RecursionError, AssertionError):
        raise InputError("is not YAML text") from None


def quoted(text: str) -> str:
    """In quotes, and with an escape for each character that `parse` would change or refuse."""

    def escaped(each: str) -> str:
        if each.isprintable() and ord(each) not in _TYPOGRAPHY:
            return f"\\{each}" if each in '"\\' else each
        return f"\\u{ord(each):04x}" if ord(each) <= 0xFFFF else f"\\U{ord(each):08x}"

    return f'"{"".join(map(escaped, text))}"'


def _outermost(node: Node) -> dict[str, Any]:
    pairs = node.value if isinstance(node, MappingNode) else ()
    return {parse_name(str(key.value)): value.value for key, value in pairs}


def _plain(
    node: Node, path: tuple[str, ...], seen: Iterator[int], spelt: Spelling, depth: int = 0
) -> Any:
    """The node as dicts, lists and text.

    ruamel.yaml's own constructor lets a key be given twice, beside a merge or in another letter
    case, and reads the `0,5` of a decimal comma as a further key.
    """
    if next(seen) > MAX_VALUES or depth > MAX_DEPTH:
        raise InputError(f"holds more than {MAX_VALUES:,} values or {MAX_DEPTH} levels")
    if isinstance(node, SequenceNode):
        return [_plain(item, path, seen, spelt, depth + 1) for item in node.value]
    if not isinstance(node, MappingNode):
        return _WORDS.get(node.value.lower(), node.value)
    mapping: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key_node, value in node.value:
        line = f"line {key_node.start_mark.line + 1}"
        if not isinstance(key_node.value, str):
            raise InputError(f"{line}: a key must be a plain name")
        if key_node.value == "<<":
            sources = _plain(value, path, seen, spelt, depth + 1)
            for source in sources if isinstance(sources, list) else [sources]:
                if not isinstance(source, dict):
                    raise InputError(f"{line}: <<: expected keys with values, or a list of such")
                merged = source | merged
            continue
        key = spelt(path, key_node.value)
        if key in mapping:
            raise InputError(f"{line}: {'.'.join((*path, key))}: duplicate key")
        # Inside braces YAML splits `a: 0,5` into `a: 0` and a key `5` with no value.
        earlier = list(mapping.values())[-1] if mapping and value.value == "" else None
        if isinstance(earlier, str) and earlier.count("(") > earlier.count(")"):
            raise InputError(
                f"{line}: {'.'.join((*path, list(mapping)[-1]))}: between braces, a formula that "
                "has a comma needs quotes around it"
            )
        if mapping and key[:1].isdigit() and value.value == "":
            raise InputError(
                f"{line}: {'.'.join((*path, list(mapping)[-1]))}: has a comma in its number: "
                "write a decimal point, and no thousands comma"
            )
        mapping[key] = _plain(value, (*path, key), seen, spelt, depth + 1)
    return merged | mapping
