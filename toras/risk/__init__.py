"""Event probabilities to risk: consequence, levels, contributions and plans."""
