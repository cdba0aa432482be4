"""The commands of the companion models."""
