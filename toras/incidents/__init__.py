"""From accident reports to causes, causal chains, risk factors and consequences (Chen 2024, phase 2)."""
