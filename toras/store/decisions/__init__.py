"""What people have decided, in SQLite. No rerun or rebuild changes it, and no batch holds it up."""
