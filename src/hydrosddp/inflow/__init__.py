"""Inflow as a linear stochastic process: fitting, sampling and backward openings."""
