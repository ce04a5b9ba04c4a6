"""Tables as laboratories keep them."""
