"""Validated settings, and the models they describe."""
