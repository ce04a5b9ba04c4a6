"""Figures that check the paper's claims and our solvers."""
