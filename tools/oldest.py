"""Install the lowest version of each dependency that `pyproject.toml` allows, and test with it."""

import sys
import tempfile

from scratch import run_in, scratch_copy


def main() -> int:
    with scratch_copy() as copy, tempfile.TemporaryDirectory() as folder:
        python = f"{folder}/bin/python"
        run_in(copy, "uv", "venv", "--quiet", "--python", sys.executable, folder, check=True)
        lowest = "--resolution", "lowest-direct", "--only-binary", "numpy,scipy,pandas,numba"
        install = "uv", "pip", "install", "--python", python, *lowest
        run_in(copy, *install, "-e", ".[dask,pipeline,sbml,test]", check=True)
        # The tests of the install need pip, and say nothing of these versions.
        tests = "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal"
        skipped = "--ignore", "tests/project/test_install.py"
        return run_in(copy, python, *tests, *skipped).returncode


if __name__ == "__main__":
    sys.exit(main())
