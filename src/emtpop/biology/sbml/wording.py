"""What the reader's messages share."""

from emtpop.common.errors import InputError


def excerpt(text: str, most: int = 60) -> str:
    """Text from a file or a library, made fit for a message of one line."""
    line = "".join(each if each.isprintable() else "?" for each in " ".join(text.split())[:most])
    return line + "..." * (len(line) == most)


def not_installed(library: str, remark: str = "") -> InputError:
    return InputError(
        f"reading it needs {library}: install emtpop with its `sbml` extra, "
        f'as in pip install ".[sbml]"{remark}'
    )
