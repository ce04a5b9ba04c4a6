"""Fits on random cells, which make every prediction a little noisy."""
