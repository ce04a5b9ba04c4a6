"""A stage's fingerprint changes with the code that it runs, and with nothing else."""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from replication.stage import syntax
from replication.stage.fingerprints import code_of, fingerprint
from replication.stage.wiring import declared, modules_of, read_stages

ROOT = Path(__file__).resolve().parents[2]
STAGES = read_stages(ROOT)
FIRST = STAGES.pop("fingerprints")
SAMPLE = '''
class Cell:
    """A cell."""

    def grow(self, rate=1, *, by, unit="µm"):
        print(f"{rate:>{by}.2f} and {unit!r:{by}}" " more", f"{rate=}", {**by, None: []})
'''


@pytest.fixture(scope="module")
def sources():
    return {name: code_of(stage, ROOT)[0] for name, stage in STAGES.items()}


def digest(code):
    return syntax.digest(ast.parse(code))


def test_the_hash_is_the_same_in_every_python():
    """Python 3.11, 3.12, 3.13 and 3.14 all gave this."""
    assert digest(SAMPLE)[:16] == "662695cff020ac65"


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("A cell.", "A living cell.", False),
        ('"""A cell."""', "# A cell.", False),
        ("rate=1, ", "\n rate = 1,  # per hour\n", False),
        ('"µm"', "'µm'", False),
        ("rate=1", "rate=1.0", True),
        ("rate=1", "rate=True", True),
        ("rate=1", "rate='1'", True),
        ("µm", "nm", True),
        (" more", " less", True),
        (".2f", ".3f", True),
        ("!r", "!s", True),
        ("None: []", "None: ()", True),
        ("**by, None", "None: by, None", True),
        ('by, unit="µm"', 'by="µm", unit', True),
    ],
)
def test_the_hash_sees_code_alone(old, new, matters):
    assert old in SAMPLE
    assert (digest(SAMPLE.replace(old, new)) != digest(SAMPLE)) == matters


def test_it_follows_imports_anywhere_and_the_pins_of_libraries(tmp_path):
    files = {
        "src/replication/study.py": "try:\n import lib.a\nexcept OSError:\n pass",
        "src/lib/__init__.py": "if TYPE_CHECKING:\n import lib.unused\nelse:\n import lib.c",
        "src/lib/a.py": "def f():\n from lib import b",
        "src/lib/b.py": "from ruamel.yaml import YAML",
        "src/lib/c.py": "",
        "src/lib/d.py": "",
        "src/lib/unused.py": "import numpy",
        "notebook.py": "from lib.d import name",
        "requirements.txt": "numpy==2\nruamel-yaml==1\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    stage = {"cmd": "python run_stage.py study", "deps": ["notebook.py"]}
    found = [Path(line.split()[-1]).name for line in fingerprint(stage, tmp_path).splitlines()]
    assert found == ["__init__.py", "a.py", "b.py", "c.py", "d.py", "study.py", "ruamel-yaml==1"]


def test_every_stage_depends_on_its_fingerprint_and_that_on_all_it_is_made_from():
    for name, stage in STAGES.items():
        assert f".code/{name}" in stage["deps"]
        assert {dep for dep in stage["deps"] if dep.endswith(".py")} <= set(FIRST["deps"])
    assert {"src", "requirements.txt"} <= set(FIRST["deps"])


IMPORT_EACH_STAGE = """
import importlib, json, sys
loaded = {}
for stage, modules in json.load(sys.stdin).items():
    for name in [name for name in sys.modules if name.startswith(("emtpop", "replication"))]:
        del sys.modules[name]
    for module in ("stage.run", *modules):
        importlib.import_module(f"replication.{module}")
    if base := sys.modules.get("emtpop.scenario.base"):
        for model in ("population", "full_population", "entropy_growth", "advection"):
            base.Scenario(model=model)
        if "emtpop.fitting.problem.definition" in sys.modules:
            base.Scenario(model="states", states=["one"])
    loaded[stage] = [getattr(module, "__file__", None) or "" for module in sys.modules.values()]
print(json.dumps(loaded))
"""


@pytest.mark.slow
def test_a_stage_imports_nothing_that_its_fingerprint_omits(sources):
    modules = json.dumps({name: modules_of(stage) for name, stage in STAGES.items()})
    command = sys.executable, "-c", IMPORT_EACH_STAGE
    said = subprocess.check_output(command, input=modules, text=True, cwd=ROOT / "src")
    for name, files in json.loads(said).items():
        ours = {Path(file) for file in files if Path(file).is_relative_to(ROOT / "src")}
        assert ours
        assert not ours - {ROOT / file for file in sources[name]}, name


@pytest.mark.slow
def test_a_stage_fails_if_it_loads_other_code_as_it_runs(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("dvc.yaml", "params.yaml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    study = tmp_path / "src/replication/studies/entropy_laws.py"
    study.write_text("def run(_):\n    __import__('emtpop.common.ode')\n")
    command = sys.executable, "src/run_stage.py", "studies.entropy_laws"
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "emtpop.common.ode" in done.stderr


def test_a_stage_lists_the_other_files_of_the_source_that_its_code_names(sources):
    """Such as a template. A file of the pipeline's own must be an input of some stage."""
    kinds = ".json", ".csv", ".yaml", ".xml", ".ant", ".typ", ".lua", ".bib", ".css", ".mplstyle"
    for file in (path for path in (ROOT / "src").rglob("*") if path.suffix in kinds):
        listing = {
            name
            for name, stage in STAGES.items()
            if any(file.is_relative_to(ROOT / dep) for dep in stage["deps"])
        }
        naming = {
            name
            for name, files in sources.items()
            if any(f'{file.name}"' in (ROOT / each).read_text("utf-8") for each in files)
        }
        assert naming <= listing, file
        assert listing or not file.is_relative_to(ROOT / "src/replication"), file


def test_the_library_defaults_that_reach_a_stage_are_among_its_parameters(sources, params):
    """`compute` reads them from the whole of `params.yaml`, for its warnings and its errors."""
    computing = [name for name in STAGES if "src/emtpop/scenario/run.py" in sources[name]]
    assert computing
    for name in computing:
        code = "".join((ROOT / file).read_text("utf-8") for file in sources[name])
        read = {"solvers", *re.findall(r'default_params\(\)\["(\w+)"\]', code)}
        assert read <= set(declared(params, STAGES[name]["params"])), name


def test_no_stage_writes_the_installed_version():
    """DVC cannot see it change, as it can the version in CITATION.cff."""
    for file in (*ROOT.glob("src/replication/**/*.py"), *ROOT.glob("paper/**/*.py")):
        assert not re.search(r"our_version|__version__|importlib.metadata", file.read_text("utf-8"))
