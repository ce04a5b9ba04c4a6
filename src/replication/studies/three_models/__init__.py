"""The paper's reduction and the slow manifold, each against the full network."""
