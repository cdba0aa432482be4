"""Readers of weather."""
