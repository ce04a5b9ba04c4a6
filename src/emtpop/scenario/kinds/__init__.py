"""A module for each `model:` with its keys, defaults and equations; and what they share."""
