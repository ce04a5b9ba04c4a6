"""The report's headline findings, and the rendering of its notebook."""
