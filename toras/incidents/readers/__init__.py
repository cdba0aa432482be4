"""Readers of accident reports."""
