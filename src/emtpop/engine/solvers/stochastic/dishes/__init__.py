"""Dishes of whole cells, which divide and die at random: a branching process."""
