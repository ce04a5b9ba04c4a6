"""Finite volumes on a graded mesh: the default scheme."""
