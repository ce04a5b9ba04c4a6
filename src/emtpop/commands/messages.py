"""What a command says on stderr."""

import sys


def say(kind: str, text: str) -> None:
    print(f"{kind}: {text}", file=sys.stderr)


def warn(text: str) -> None:
    say("warning", text)
