"""Stored observations to answers: hot spots, trends and comparisons."""
