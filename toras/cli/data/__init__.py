"""The commands that read, import and tag files."""
