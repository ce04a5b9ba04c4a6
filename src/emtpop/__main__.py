"""The `emtpop` command, and `python -m emtpop`."""

import os
import sys
from typing import Any

from emtpop.commands.cli import main


def run() -> None:
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # xarray loads Dask wherever it is installed, which costs 40 MB and half a second.
        absent: Any = None
        sys.modules.update(dask=absent, distributed=absent)
    # For a sweep's workers: glibc would hand each case's arrays back and fault them in again.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))
    main()


if __name__ == "__main__":
    run()
