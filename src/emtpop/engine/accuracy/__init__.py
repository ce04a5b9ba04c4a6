"""What accuracy demands of a run, and how far two runs are apart."""
