"""Figures of what goes beyond the paper."""
