"""What is solved: the axes, terms and starts of a model, and the timeline of a run."""
