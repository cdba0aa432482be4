"""The demo, and simulated deliveries."""
