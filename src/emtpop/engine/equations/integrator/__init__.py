"""The one compiled integrator of many cells, with their jumps."""
