"""One module for each figure: stored results in, an image out."""
