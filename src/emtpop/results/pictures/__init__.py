"""The picture of a result, and the look that all pictures share."""
