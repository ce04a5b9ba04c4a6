"""The interface of a solver, and a folder for each scheme."""
