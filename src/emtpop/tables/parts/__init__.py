"""The parts of a table: its cells, numbers, times, header and records."""
