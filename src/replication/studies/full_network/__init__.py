"""Growth and noise on the unreduced network, beside the reduced model."""
