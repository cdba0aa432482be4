"""What the depot knows: restrictions, works, accidents, serious events, hot spots and notices."""
