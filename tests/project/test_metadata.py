"""The files that describe the project to other tools."""

import re
import tomllib
from pathlib import Path

from emtpop.common.params import read_params

ROOT = Path(__file__).resolve().parents[2]


def test_the_manifest_lists_every_figure():
    listed = {entry["file"] for entry in read_params(ROOT / "codecheck.yml")["manifest"]}
    assert {f"figures/{path.name}" for path in (ROOT / "figures").iterdir()} <= listed
    assert all((ROOT / name).exists() for name in listed)


def test_the_citation_names_this_version():
    citation = read_params(ROOT / "CITATION.cff")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert citation["version"] == project["version"]
    assert citation["date-released"].year >= 2026
    workflow = read_params(ROOT / "codecheck.yml")["paper"]
    assert workflow["authors"] == citation["authors"]


def test_recipes_call_programs_by_path():
    """macOS's make 3.81 would look for a bare name outside the environment."""
    programs = set(re.findall(r"^\t@?(\S+)", (ROOT / "Makefile").read_text(), re.M))
    assert "$(BIN)/pytest" in programs
    assert {p for p in programs if not p.startswith(("$(", "--"))} == {"test", "touch"}
