"""The terms that name causes, and finding them in a text."""
