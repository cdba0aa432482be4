"""What is done to a store as a whole: giving up old traces and names, and copying it."""
