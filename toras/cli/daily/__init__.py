"""The commands that run a workspace."""
