"""From stored traces to stored observations and events."""
