"""A solution as labelled arrays, its folder on disk and its picture."""
