"""Accident risk at level crossings."""
