"""The commands that learn models and score with them."""
