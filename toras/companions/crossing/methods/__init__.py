"""Three ways to the accident probabilities of a crossing."""
