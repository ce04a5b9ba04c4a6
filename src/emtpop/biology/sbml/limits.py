"""The limits on a network's file, which bound the time and the memory that reading it takes."""

from emtpop.common.errors import InputError

# The size of the file, of the network in an archive, and of the SBML that Antimony is turned into.
BYTES = 20_000_000
# The files in an archive.
ARCHIVE_FILES = 1000
# The size of its manifest.
MANIFEST_BYTES = 1_000_000
# The values that each cell holds.
VARIABLES = 1000
# The file's events.
EVENTS = 1000
# The distinct parts of all formulas together, with rules and functions written out.
PARTS = 100_000
# The steps of writing them out. Functions that call each other can double these at each level.
STEPS = 1_000_000
# The depth of XML elements within each other.
NESTING = 100
# The length of an id, or of any other attribute that is used.
WORD = 256
# The elements of SBML. Here and below, notes, annotations and drawings do not count.
ELEMENTS = 100_000
# The elements of MathML in the whole file.
MATH_ELEMENTS = 500_000
# Those in one formula. libsbml makes a sum of n terms n levels deep, and then recurses.
FORMULA_ELEMENTS = 3000
# The attributes in the whole file.
ATTRIBUTES = 500_000
# Those in one tag.
TAG_ATTRIBUTES = 30
# The time that turning Antimony into SBML may take.
ANTIMONY_SECONDS = 20
# The bytes of memory that it may take.
ANTIMONY_MEMORY = 1_000_000_000


def check(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"exceeds the limit of {most:,} {what}")
