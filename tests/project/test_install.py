"""The package as a user gets it: built, installed elsewhere, and run without the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import distribution, distributions
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def needed(name):
    """The distributions that `name` requires without any extra, and all that they require."""
    wanted = (Requirement(line) for line in distribution(name).requires or ())
    direct = {r.name for r in wanted if not r.marker or r.marker.evaluate({"extra": ""})}
    return {canonicalize_name(n) for each in direct for n in (each, *needed(each))}


def bare_environment(folder):
    """An environment with links to the declared dependencies alone, so that it needs no network."""
    venv.create(folder, symlinks=True)
    packages = sysconfig.get_path("purelib", vars={"base": folder})
    names = needed("emtpop")
    assert not names & {"dvc", "dask", "nbconvert", "ipykernel", "python-libsbml", "antimony"}
    for each in distributions():
        if canonicalize_name(each.name) in names:
            for top in {file.parts[0] for file in each.files} - {"..", "__pycache__"}:
                if not (link := Path(packages, top)).is_symlink():
                    link.symlink_to(each.locate_file(top))
    return folder / "bin"


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_installed_package_runs(root, tmp_path):
    """Built from a source archive, and from git, which must give the same files."""
    project, pip = tmp_path / "project", (sys.executable, "-m", "pip")
    shutil.copytree(root / "src", project / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "params.yaml", "README.md", "LICENSE"):
        shutil.copy(root / name, project)
    git = "git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *step)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "built", project)
    offline = "--no-deps", "--no-build-isolation", "--no-cache-dir"
    run(*pip, "wheel", *offline, "-w", tmp_path / "cloned", f"git+{project.as_uri()}")
    (wheel,), (from_git,) = ((tmp_path / name).glob("*.whl") for name in ("built", "cloned"))
    files = contents(wheel)
    assert files == contents(from_git)
    assert files["emtpop/params.yaml"] == (root / "params.yaml").read_bytes()
    assert all(name.startswith("emtpop") for name in files)
    shutil.rmtree(project)

    scripts = bare_environment(tmp_path / "env")
    plain = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    run(
        *pip, "--python", scripts / "python", "install", "--no-deps", "--no-index", wheel, env=plain
    )
    empty_cache = {"NUMBA_DEBUG_CACHE": "1", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    options = {"cwd": tmp_path, "env": plain | empty_cache}
    run(scripts / "emtpop", "init", "s.yaml", **options)
    first = run(scripts / "emtpop", "simulate", "s.yaml", "--out", "a", **options)
    assert pd.read_csv(tmp_path / "a/timeseries.csv")["epithelial"].iloc[-1] == pytest.approx(
        0.54, abs=0.005
    )
    brief = "--set", "hours=24"
    second = run(scripts / "emtpop", "simulate", "s.yaml", "--out", "b", *brief, **options)
    assert "data saved" in first
    assert "data loaded" in second
    assert "data saved" not in second
    assert "emtpop/biology/emt/guilberteau2023.xml" in files
    network = [scripts / "emtpop", "init", "n.yaml", "--model", "network"]
    refused = subprocess.run(network, capture_output=True, text=True, **options)
    assert (refused.returncode, "[sbml]" in refused.stderr) == (2, True), refused.stderr
