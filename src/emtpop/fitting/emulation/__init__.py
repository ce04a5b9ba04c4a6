"""Fits on random cells. Their predictions are noisy, so the search uses a smooth emulator."""
