"""Accident narratives to causes and causal chains."""
