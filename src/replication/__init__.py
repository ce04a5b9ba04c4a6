"""The pipeline that replicates the paper. It runs in a checkout only."""
