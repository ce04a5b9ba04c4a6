"""Each claim of the paper as a measurement on the pipeline's results, with a criterion."""
