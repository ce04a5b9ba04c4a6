"""An optimum with its profile-likelihood intervals, and the checks of it."""
