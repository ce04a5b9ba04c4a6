"""Gene networks: the paper's own circuit, and any other from a file."""
