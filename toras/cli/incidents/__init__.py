"""The commands on accident reports."""
