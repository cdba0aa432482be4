"""Arguments in, tables out. Each command imports what it needs when it runs."""
