"""From a file's bytes to a description of its network."""
