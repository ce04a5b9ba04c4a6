"""The first cells of a run: from boxes, from a function or from a stationary culture."""
