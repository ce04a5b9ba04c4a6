"""What happens to cells, whatever is inside them and whatever their phenotypes are called."""
