"""The work of a night and of a refresh, in order."""
