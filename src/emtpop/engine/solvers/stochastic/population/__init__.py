"""How cells multiply as a weighted sample, whose mean is the population equation."""
