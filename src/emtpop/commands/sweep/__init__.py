"""A grid of scenarios, run in parallel and resumable."""
