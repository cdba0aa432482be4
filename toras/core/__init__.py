"""What every part shares: errors, times, codes, table schemas, and the declared factors and event kinds."""
