"""What a fit found, in tables, in words and in a picture."""
