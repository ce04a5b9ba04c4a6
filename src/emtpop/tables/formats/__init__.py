"""The kinds of file that hold tables, each read into pages of text."""
