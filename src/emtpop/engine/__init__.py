"""The population equation and its solvers. Nothing here knows any biology."""
