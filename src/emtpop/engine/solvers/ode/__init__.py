"""Cells in a few states, whose numbers follow ordinary differential equations."""
