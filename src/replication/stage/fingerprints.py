"""A fingerprint of the code that each stage runs, on which the stage depends in `dvc.yaml`.

It lists a hash of each module that the stage imports, and the pins of the libraries that these do.
"""

import ast
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from pathlib import Path

from emtpop.common.params import Params
from emtpop.common.storage import write_text
from replication.stage import syntax
from replication.stage.wiring import modules_of, read_stages

FINGERPRINTS = Path(".code")

# A stage that loads code beyond its fingerprint fails, so a mistake in these two cannot hide.
# Functions of the library import these to draw or save a user's result, which no solve does.
_ONLY_FOR_USERS = (
    "matplotlib.",
    "emtpop.results.pictures.style.",
    "emtpop.results.pictures.summary.",
    "emtpop.fitting.report.picture.",
    "emtpop.optimising.report.picture.",
    "emtpop.biology.sbml.files.suffix_of.",
)
# What a module loads by name: a study may run any model of the paper, and a fit any at all.
_LOADED_BY_NAME = {
    "emtpop.scenario.registry": [
        f"emtpop.scenario.kinds.{kind}"
        for kind in ("population", "full_population", "entropy_growth", "advection")
    ],
    "emtpop.fitting.problem.definition": [
        "emtpop.scenario.kinds.network.kind",
        "emtpop.scenario.kinds.states",
    ],
}


@cache
def _scanned(code: bytes, file: Path) -> tuple[str, list[str]]:
    """The hash of a file's code, and the names that it imports."""
    tree = ast.parse(code, file)
    return syntax.digest(tree), [
        name
        for name, deferred in syntax.imports(tree)
        if not (deferred and f"{name}.".startswith(_ONLY_FOR_USERS))
    ]


def _files_of(module: str, root: Path) -> Iterator[Path]:
    path = root.joinpath("src", *module.split("."))
    return filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py")))


def code_of(stage: Params, root: Path = Path()) -> tuple[dict[str, str], set[str]]:
    """The hash of each source file that a stage can import, and all the names that it imports."""
    waiting = ["run_stage", *(f"replication.{module}" for module in modules_of(stage))]
    for notebook in (root / dep for dep in stage["deps"] if dep.endswith(".py")):
        waiting += _scanned(notebook.read_bytes(), notebook)[1]
    hashes, names = dict[str, str](), set[str]()
    while waiting:
        # An import of a.b.c runs a and a.b too.
        for name in set(accumulate(waiting.pop().split("."), "{}.{}".format)) - names:
            names.add(name)
            waiting += _LOADED_BY_NAME.get(name, [])
            for file in _files_of(name, root):
                digest, imported = _scanned(file.read_bytes(), file)
                hashes[file.relative_to(root).as_posix()] = digest
                waiting += imported
    return hashes, names


def fingerprint(stage: Params, root: Path = Path()) -> str:
    """A line for each of the stage's source files, and for each pin of its libraries."""
    hashes, names = code_of(stage, root)
    pins = (root / "requirements.txt").read_text("utf-8").splitlines()
    # As in numpy, ruamel-yaml, python-libsbml and pypandoc-binary.
    forms = "{}", "python-{}", "{}-binary"
    libraries = {form.format(name.lower().replace(".", "-")) for name in names for form in forms}
    lines = [f"{digest}  {file}" for file, digest in sorted(hashes.items())]
    lines += [pin for pin in pins if pin.partition("==")[0] in libraries]
    return "\n".join([*lines, ""])


def write_fingerprint(name: str, stage: Params) -> None:
    """If the stage of that `name` depends on one."""
    if (path := FINGERPRINTS / name).as_posix() in stage["deps"]:
        write_text(path, fingerprint(stage))


def run(_: Params) -> None:
    for earlier in list(FINGERPRINTS.glob("*")):
        earlier.unlink()
    for name, stage in read_stages().items():
        write_fingerprint(name, stage)
