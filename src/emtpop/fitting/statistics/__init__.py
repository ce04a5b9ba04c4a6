"""An estimate with its intervals, and the tests of it."""
