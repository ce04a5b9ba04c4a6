"""Drugs: their levels in the medium, and the rates that follow them."""
