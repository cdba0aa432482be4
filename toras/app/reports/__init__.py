"""Trains' reports: making, keeping and reproducing them."""
