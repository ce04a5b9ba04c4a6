"""One cell: the miR-200/ZEB network, its equilibria and its reduction to one variable."""
