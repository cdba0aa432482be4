"""ATP traces to events and tags."""
