"""The miR-200/ZEB network, its equilibria and reduction; phenotypes and their rates."""
