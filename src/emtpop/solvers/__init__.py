"""Interchangeable schemes for a `Model`. None knows about EMT."""
