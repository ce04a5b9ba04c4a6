"""From a sweep file to its cases."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from emtpop.common.errors import InputError
from emtpop.common.params import Params, default_params
from emtpop.common.settings import parse_number
from emtpop.scenario.base import Scenario, kind_of
from emtpop.scenario.identity import Keys, identity
from emtpop.scenario.migration import as_format_1, is_format_1, overridden, scenario_of

MAX_CASES = 20_000
MAX_ROWS = 20_000_000
DIGEST_LENGTH = 20


@dataclass(frozen=True)
class Case:
    labels: dict[str, Any]
    scenario: Scenario
    settings: Params

    def digest(self, known: Keys, in_format_1: bool) -> str:
        """Names the case by what it computes, so that a resumed sweep cannot mistake it.

        Its folder may be `in_format_1`, or else was begun when there were only the `known` keys.
        """
        old = in_format_1 and is_format_1(self.settings)
        keys = as_format_1(self.scenario, self.settings) if old else identity(self.scenario, known)
        text = json.dumps(keys, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]

    def __str__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.labels.items())


def plan(settings: Params) -> list[Case]:
    """Every combination of the lists under `sweep`, the last key varying fastest."""
    base = dict(settings)
    axes = base.pop("sweep", None)
    if not isinstance(axes, Mapping) or not axes:
        raise InputError("sweep: is required, with a list of values for each key to vary")
    for key, values in axes.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{key}: expected a list of values, such as [1000, 2000]")
    if (size := prod(map(len, axes.values()))) > MAX_CASES:
        raise InputError(f"sweep: has {size:,} cases, beyond the limit of {MAX_CASES:,}")

    cases, rows, params = [], 0.0, default_params()
    read: dict[str, Any] = {}  # so that the cases share one text of each file
    for values in product(*axes.values()):
        changes = dict(zip(axes, values, strict=True))
        keys = overridden(base, changes, params)
        kind = kind_of(keys)
        paths = {key: str(keys.get(key)) for key in kind.files}
        scenario = scenario_of(keys | {k: read[p] for k, p in paths.items() if p in read}, params)
        read |= {path: getattr(scenario, key) for key, path in paths.items()}
        for name in sorted({"case", "emtpop_version", *axes} & set(scenario.phenotype_names)):
            raise InputError(f"phenotypes.{name}: the sweep's table has that column; rename it")
        for name in sorted(set(axes) & set(getattr(scenario, "drugs", ()))):
            raise InputError(f"drugs.{name}: the sweep's table has that column; rename it")
        cased = "growth" in kind.cased or bool(keys.get("drugs") or keys.get("constants"))
        labels = {key: _label(value, cased) for key, value in changes.items()}
        for key in (key for key in kind.files if isinstance(changes.get(key), str)):
            labels[key] = _file_label(changes[key], axes[key])
        cases.append(Case(labels, scenario, keys))
        rows += scenario.hours / scenario.output_every + 1
        if rows > MAX_ROWS:
            raise InputError(f"sweep: its table would pass {MAX_ROWS:,} rows; raise output_every")
    return cases


def _file_label(path: str, swept: list[Any]) -> str:
    """From the folder that holds all the `swept` files, so that a moved sweep resumes."""
    files = [Path(each).absolute() for each in swept if isinstance(each, str)]
    folder = os.path.commonpath([os.path.normpath(file.parent) for file in files])
    return Path(os.path.relpath(path, folder)).as_posix()


def _label(value: Any, cased: bool) -> Any:
    """A value as the table shows it, the same however it was spelt unless it is `cased`."""
    if isinstance(value, list):
        return f"[{', '.join(str(_label(item, cased)) for item in value)}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {_label(item, cased)}' for key, item in value.items())}}}"
    try:
        number = parse_number(value)
    except ValueError:
        if cased and (value is None or isinstance(value, str)):
            return "null" if value is None else value.strip()
        return str(value).strip().lower()
    return int(number) if number.is_integer() else number
