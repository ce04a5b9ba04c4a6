"""Finding the least chi-square."""
