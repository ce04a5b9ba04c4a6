"""From a network's description to the engine's formulas."""
