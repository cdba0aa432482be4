"""The classifier of cause groups."""
