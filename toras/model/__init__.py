"""The Bayesian network as a value: inference, checks and its file."""
