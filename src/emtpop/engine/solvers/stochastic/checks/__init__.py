"""What a few cells show when they live through a finished run again."""
