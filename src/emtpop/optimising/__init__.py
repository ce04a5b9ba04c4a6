"""The best schedule or values for a culture, within limits."""
