"""The limits on a network's file, which bound the time and the memory that reading it takes."""

from emtpop.common.errors import InputError

BYTES = 5_000_000
VARIABLES = 200
EVENTS = 1000
# Of all formulas together, with rules and functions written out.
PARTS = 20_000
# Functions that call each other can double the work at each level, whatever is left of it.
STEPS = 200_000
NESTING = 100
# The length of an id, or of any other attribute that is used.
WORD = 256
# In these, notes, annotations and drawings do not count.
ELEMENTS, MATH_ELEMENTS = 20_000, 100_000
ATTRIBUTES, TAG_ATTRIBUTES = 100_000, 30
# libsbml makes a sum of n terms n levels deep, and then recurses.
FORMULA_ELEMENTS = 3000
ANTIMONY_SECONDS = 20
ANTIMONY_MEMORY = 1_000_000_000


def check(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"exceeds the limit of {most:,} {what}")
