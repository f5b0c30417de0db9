"""A watercourse with each of its reservoirs and plants."""
