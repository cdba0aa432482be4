"""Learning models from the store, and choosing among them."""
