"""The formats of tables, each read into pages of text."""
