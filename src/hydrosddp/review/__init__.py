"""Warnings about a valid study, which take its rivers or its inflow model to see."""
