"""The error-free run, and the Bayesian network of one trip."""
