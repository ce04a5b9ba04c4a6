"""Differential equations as formulas, their machine code, and the one integrator that runs it."""
