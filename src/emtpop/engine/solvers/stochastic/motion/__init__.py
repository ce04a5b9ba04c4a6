"""How cells move and jump."""
