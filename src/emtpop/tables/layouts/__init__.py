"""The ways in which laboratories lay a table out, each brought to one form."""
