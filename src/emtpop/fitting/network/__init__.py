"""Fits of the full network, whose random cells make every prediction a little noisy."""
