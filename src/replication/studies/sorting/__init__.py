"""The PMC42-LA sorting experiment."""
