"""Random cells that drift, divide and jump."""
