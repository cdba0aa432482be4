"""Learning where blocks have rates of their own."""
