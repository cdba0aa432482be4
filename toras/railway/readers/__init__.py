"""Readers of routes, line descriptions and timetables."""
