"""The `emtpop` command, and `python -m emtpop`."""

# Installed scripts of earlier releases call it by this name.
from emtpop.commands.cli import main as run

if __name__ == "__main__":
    run()
