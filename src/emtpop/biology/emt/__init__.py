"""The paper's miR-200/ZEB circuit, its equilibria and its reductions."""
