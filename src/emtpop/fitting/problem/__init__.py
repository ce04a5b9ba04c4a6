"""What is fitted: free keys, experiments, measurements and their weights."""
