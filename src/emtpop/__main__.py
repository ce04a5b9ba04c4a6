"""`python -m emtpop` is the `emtpop` command."""

from emtpop.cli import main

if __name__ == "__main__":
    main()
