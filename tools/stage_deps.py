"""Write into `dvc.yaml` the source that each stage imports. A test fails if it is out of date."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import fill

from scratch import ROOT

from emtpop.common.params import Params, read_params
from emtpop.common.storage import write_text
from replication.stage import modules_of

SOURCE, PIPELINE = ROOT / "src", ROOT / "dvc.yaml"


def _imports(file: Path) -> Iterator[str]:
    """At the top level. The library imports inside functions only to draw or for other packages."""
    for node in ast.parse(file.read_text("utf-8")).body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names))


def sources(stage: Params) -> set[Path]:
    """The `__init__.py` files compute nothing and are left out, but not what they import."""
    waiting = ["run_stage", "replication.stage", *(f"replication.{m}" for m in modules_of(stage))]
    for notebook in (ROOT / dep for dep in stage["deps"] if re.fullmatch(r"paper/.*\.py", dep)):
        waiting += _imports(notebook)
    found = set()
    while waiting:
        file = SOURCE / f"{waiting.pop().replace('.', '/')}.py"
        if file.exists() and file not in found:
            found.add(file)
            for each in (file, *file.parent.glob("__init__.py")):
                waiting += _imports(each)
    return found


def _shortest(files: set[Path], folder: Path = SOURCE) -> Iterator[Path]:
    """The files, with a folder standing for its modules where all of them are used."""
    for path in sorted(folder.iterdir()):
        inside = set(path.rglob("[!_.]*.py"))
        if path in files or (inside and inside <= files):
            yield path
        elif inside & files:
            yield from _shortest(files, path)


def refreshed() -> str:
    stages = iter(read_params(PIPELINE)["stages"].values())

    def deps(_: re.Match[str]) -> str:
        stage = next(stages)
        names = [dep for dep in stage["deps"] if not dep.startswith("src/")]
        names += [path.relative_to(ROOT).as_posix() for path in _shortest(sources(stage))]
        return fill(f"    deps: [{', '.join(names)}]", 100, subsequent_indent=" " * 11)

    return re.sub(r"^    deps: \[.*?\]", deps, PIPELINE.read_text("utf-8"), flags=re.M | re.S)


if __name__ == "__main__":
    write_text(PIPELINE, refreshed())
