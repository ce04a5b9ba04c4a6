"""Runs the modules of one DVC stage.

The modules see only the parameters that `dvc.yaml` lists for their stage. One that reads another
fails at once, instead of going stale when that parameter changes.
"""

import hashlib
import sys
from functools import partial, reduce
from importlib import import_module
from operator import call, getitem
from pathlib import Path
from typing import Any

from emtpop.common.errors import InputError, SolverError
from emtpop.common.params import Params, merged, read_params
from emtpop.common.storage import write_text
from replication.workers import map_all

RECEIPTS = Path(".built")


def declared(params: Params, keys: list[Any]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for key in keys:
        if not isinstance(key, str):  # `params.yaml:` stands for the whole file
            return dict(params)
        path = key.split(".")
        value = reduce(getitem, path, params)
        chosen = merged(chosen, reduce(lambda inner, part: {part: inner}, reversed(path), value))
    return chosen


def modules_of(stage: Params) -> list[str]:
    return stage["cmd"].split()[2:]


def kept_in_git(stage: Params) -> list[Path]:
    outputs = [out for kind in ("outs", "metrics", "plots") for out in stage.get(kind, [])]
    return [Path(name) for out in outputs if isinstance(out, dict) for name in out]


def _write_receipt(name: str, outputs: list[Path]) -> None:
    """Git brings a stage's results but not this file, so DVC knows what the clone never built."""
    files = [file for out in outputs for file in sorted(out.glob("[!.]*")) or [out]]
    lines = [f"{hashlib.sha256(f.read_bytes()).hexdigest()}  {f.as_posix()}\n" for f in files]
    write_text(RECEIPTS / name, "".join(lines))


def main(modules: list[str]) -> None:
    stages = read_params(Path("dvc.yaml"))["stages"]
    found = [name for name, stage in stages.items() if set(modules) <= set(modules_of(stage))]
    if not modules or not found:
        sys.exit(f"error: no stage of dvc.yaml runs {' '.join(modules) or 'nothing'}")
    stage = stages[found[0]]
    try:
        params = declared(read_params(Path("params.yaml")), stage.get("params", []))
        runs = [partial(import_module(f"replication.{name}").run, params) for name in modules]
        map_all(call, runs, found[0])
    except (InputError, SolverError) as error:
        sys.exit(f"error: params.yaml: {error}")
    except KeyError as error:
        sys.exit(f"error: params.yaml: missing, or not listed for this stage in dvc.yaml: {error}")
    if modules == modules_of(stage) and (outputs := kept_in_git(stage)):
        _write_receipt(found[0], outputs)
