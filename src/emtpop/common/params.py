"""Access to `params.yaml`, the one home of the paper's values."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

Params = Mapping[str, Any]


def read_params(path: Path) -> dict[str, Any]:
    """Parse as YAML 1.2, in which `1e-7` is a number, as it is for DVC."""
    return YAML(typ="safe", pure=True).load(path)


@cache
def default_params() -> Params:
    """The file inside an installed wheel, or the checkout's own in an editable install."""
    package = Path(__file__).parents[1]
    installed = package / "params.yaml"
    return read_params(installed if installed.exists() else package.parents[1] / "params.yaml")


def merged(base: Params, changes: Params) -> dict[str, Any]:
    """`base` with `changes` laid over it, descending into mappings that both have."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both else value
    return result
