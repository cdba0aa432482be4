"""Placing samples on their routes."""
