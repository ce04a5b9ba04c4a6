"""Runs the modules of one DVC stage: `python -m emtpop.stage studies.population`.

The modules see only the parameters that `dvc.yaml` lists for their stage. One that reads another
fails at once, instead of going stale when that parameter changes.
"""

import sys
from functools import reduce
from importlib import import_module
from operator import getitem
from pathlib import Path
from typing import Any

from emtpop.common.errors import InputError, SolverError
from emtpop.common.params import Params, merged, read_params


def declared(params: Params, keys: list[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for key in keys:
        path = key.split(".")
        value = reduce(getitem, path, params)
        chosen = merged(chosen, reduce(lambda inner, part: {part: inner}, reversed(path), value))
    return chosen


def main(modules: list[str]) -> None:
    stages = read_params(Path("dvc.yaml"))["stages"].values()
    keys = [s.get("params", []) for s in stages if set(modules) <= set(s["cmd"].split()[3:])]
    if not modules or not keys:
        sys.exit(f"error: no stage of dvc.yaml runs {' '.join(modules) or 'nothing'}")
    params = declared(read_params(Path("params.yaml")), keys[0])
    try:
        for module in modules:
            import_module(f"emtpop.{module}").run(params)
    except (InputError, SolverError) as error:
        sys.exit(f"error: params.yaml: {error}")
    except KeyError as error:
        sys.exit(f"error: params.yaml: missing, or not listed for this stage in dvc.yaml: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
