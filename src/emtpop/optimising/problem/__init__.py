"""What is to be optimised, what may change, and within which limits."""
