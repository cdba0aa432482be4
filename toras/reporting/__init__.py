"""Results to pages and charts. Nothing here computes risk."""
