"""How cells multiply: as a weighted sample, or as whole cells in dishes."""
