"""From measured tables to estimates with intervals."""
