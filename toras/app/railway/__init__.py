"""Importing, checking and loading a workspace's routes."""
