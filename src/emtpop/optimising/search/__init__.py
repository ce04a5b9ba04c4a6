"""Finding the best place in the unit cube of a problem's parameters."""
