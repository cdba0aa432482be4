"""Observations to a network: structure search, fitting and backtest."""
