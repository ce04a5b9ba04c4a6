"""Formulas, and what can be derived from them without running them."""
