"""A workspace's accident record, and what analysts decide about it."""
