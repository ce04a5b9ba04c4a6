"""`python -m emtpop`, which does what the `emtpop` command does."""

from emtpop.commands.cli import main

if __name__ == "__main__":
    main()
