"""A module for each value of `model:`. That of a culture holds only a cell and defaults."""
