"""Reviewing events in the app: the queue, its index, and the plots."""
