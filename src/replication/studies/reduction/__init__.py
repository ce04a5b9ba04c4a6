"""The reduced drift beside the full network (paper, App. C)."""
