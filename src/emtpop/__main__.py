"""The `emtpop` command, and `python -m emtpop`."""

import sys

from emtpop.commands.cli import main
from emtpop.common.startup import lighten


def run() -> None:
    lighten(needs_dask=any(argument.startswith("--scheduler") for argument in sys.argv))
    main()


if __name__ == "__main__":
    run()
