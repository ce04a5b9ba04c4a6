"""The `emtpop` command, and `python -m emtpop`."""

from emtpop.commands.cli import main as run

if __name__ == "__main__":
    run()
