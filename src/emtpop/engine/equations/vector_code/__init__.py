"""From formulas to machine code, which computes them for several cells at once."""
