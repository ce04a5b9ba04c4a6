"""Weighted particles that are regridded at intervals."""
